using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Frames;

/// <summary>One pilot of a <see cref="Frame"/>. Beams and samples mean something only for accepted chains.</summary>
internal sealed class ReceivedPilot(Link link)
{
    public ChainArrival[] Chains { get; } = new ChainArrival[link.BaseStation.Chains];

    /// <summary>The time that the radio stated, if it did.</summary>
    public double? TimeSeconds { get; set; }

    public AppliedBeams Beams { get; set; } = new(link);

    /// <summary>For each user, <c>[chain][pilot subcarrier]</c>, still multiplied by the pilot symbols.</summary>
    public ComplexMatrix[] Samples { get; } =
        [.. link.Users.Select(user => new ComplexMatrix(link.BaseStation.Chains, user.PilotSubcarriers.Count))];

    /// <summary>The largest part of a sample in each row of <see cref="Samples"/>, <c>[user, chain]</c>.</summary>
    public float[,] Peaks { get; } = new float[link.Users.Count, link.BaseStation.Chains];

    public bool Has(ChainArrival arrival) => Chains.AsSpan().Contains(arrival);

    public void Clear()
    {
        Array.Clear(Chains);
        TimeSeconds = null;
    }
}

internal enum ChainArrival
{
    Missing,
    Accepted,
    Refused,
}
