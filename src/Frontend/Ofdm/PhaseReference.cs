using XlIrsRx.Core;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>What tells the oscillators' phase and timing from the surface's.</summary>
internal sealed record PhaseReference
{
    private PhaseReference()
    {
    }

    /// <summary>Nothing: the oscillators keep to one frequency over a frame, as they do on a shared clock.</summary>
    public static PhaseReference None { get; } = new();

    /// <summary>Every pilot lies between two windows of <see cref="WindowKind.Reference"/>.</summary>
    public static PhaseReference Pattern { get; } = new() { IsPattern = true };

    public bool IsPattern { get; private init; }

    /// <summary>
    /// The chain of the stream that faces the transmitter. The others are the link's, in their order.
    /// </summary>
    public int? Chain { get; private init; }

    public static PhaseReference OnChain(int chain) => new() { Chain = chain };

    /// <summary>Returns how many chains the stream has.</summary>
    public int StreamChains(Link link) => link.BaseStation.Chains + (Chain is null ? 0 : 1);
}
