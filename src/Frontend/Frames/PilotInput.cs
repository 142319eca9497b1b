namespace XlIrsRx.Frontend.Frames;

/// <summary>One pilot as the radio sent it, unchecked, with the meanings of Pilot in receiver.proto.</summary>
/// <remarks>
/// The caller owns it and its bytes, and may refill it as soon as the call that took it has completed.
/// </remarks>
internal sealed class PilotInput
{
    public ulong Frame { get; set; }

    public uint Index { get; set; }

    public uint PilotsInFrame { get; set; }

    /// <summary>On the radio's clock; null for the default.</summary>
    public double? TimeSeconds { get; set; }

    /// <summary>The plan that was applied; null when the radio gives its own beams in the next three.</summary>
    public ulong? PlanId { get; set; }

    public WeightBytes Surface { get; set; }

    /// <summary><c>[chain][antenna]</c>; may be empty for a single antenna.</summary>
    public WeightBytes Combiners { get; set; }

    /// <summary>One for each user; may be empty where every user has a single antenna.</summary>
    public List<WeightBytes> Precoders { get; } = [];

    /// <summary>For each user, <c>[chain][pilot subcarrier]</c> in the link's sample format.</summary>
    public List<ReadOnlyMemory<byte>> Samples { get; } = [];

    /// <summary>The chains that <see cref="Samples"/> holds. Empty: all of them, in order.</summary>
    public List<uint> Chains { get; } = [];

    /// <summary>Returns a copy that owns its bytes.</summary>
    public PilotInput Clone()
    {
        var copy = new PilotInput
        {
            Frame = Frame,
            Index = Index,
            PilotsInFrame = PilotsInFrame,
            TimeSeconds = TimeSeconds,
            PlanId = PlanId,
            Surface = Surface.Clone(),
            Combiners = Combiners.Clone(),
        };
        copy.Precoders.AddRange(Precoders.Select(weights => weights.Clone()));
        copy.Samples.AddRange(Samples.Select(bytes => new ReadOnlyMemory<byte>(bytes.ToArray())));
        copy.Chains.AddRange(Chains);
        return copy;
    }
}

/// <summary>Borrowed beam weights in either form of Weights in receiver.proto. The default is "left out".</summary>
internal readonly struct WeightBytes(ReadOnlyMemory<byte> bytes, bool areStates)
{
    public ReadOnlyMemory<byte> Bytes { get; } = bytes;

    /// <summary>True for one state byte a weight, false for cf32.</summary>
    public bool AreStates { get; } = areStates;

    public static WeightBytes States(ReadOnlyMemory<byte> bytes) => new(bytes, areStates: true);

    public static WeightBytes ComplexFloats(ReadOnlyMemory<byte> bytes) => new(bytes, areStates: false);

    public WeightBytes Clone() => new(Bytes.ToArray(), AreStates);
}
