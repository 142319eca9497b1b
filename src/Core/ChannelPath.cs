using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>One estimated path, with the meanings of ChannelPath in receiver.proto.</summary>
/// <param name="Gain">In the radio's units, at the estimate's time, and already weighted by the probability.</param>
internal readonly record struct ChannelPath(
    uint Id,
    Complex Gain,
    double DelaySeconds,
    double DopplerHz,
    Bearing Source,
    double UserCosine,
    double Probability,
    bool Direct)
{
    /// <summary>This path's part of the expected error, as a share of the channel's power. Pilots aim by it.</summary>
    public double ErrorShare { get; init; }
}
