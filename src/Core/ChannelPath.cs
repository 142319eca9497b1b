using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>One estimated path, with the meanings of ChannelPath in receiver.proto.</summary>
/// <param name="Id">Stays the same for as long as the path is tracked.</param>
/// <param name="Gain">In the radio's units, at the estimate's time, and already weighted by the probability.</param>
/// <param name="DelaySeconds">Counted from the radio's symbol timing.</param>
/// <param name="DopplerHz">Includes the radio's frequency offset.</param>
/// <param name="Source">The user or the last scatterer, seen from the surface. A direct path has none.</param>
/// <param name="UserCosine">Of the angle between the user's array axis and the departing ray.</param>
/// <param name="Probability">The posterior probability that the path exists.</param>
/// <param name="Direct">The path misses the surface.</param>
public readonly record struct ChannelPath(
    uint Id,
    Complex Gain,
    double DelaySeconds,
    double DopplerHz,
    Bearing Source,
    double UserCosine,
    double Probability,
    bool Direct)
{
    /// <summary>
    /// This path's part of the expected error, as a share of the channel's power. The default profile's pilots aim
    /// where it is largest, and never at a path where it is 0.
    /// </summary>
    public double ErrorShare { get; init; }

    /// <summary>Null if the tracker does not give them.</summary>
    public PathDeviations? Deviations { get; init; }
}
