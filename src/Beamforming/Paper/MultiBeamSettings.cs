using System.ComponentModel.DataAnnotations;

namespace XlIrsRx.Beamforming.Paper;

/// <summary>The constants of the paper profile's pilot beams.</summary>
internal sealed record MultiBeamSettings
{
    /// <summary>How many cells to each side of a known path are lit in every pilot (Delta N).</summary>
    [Range(0, 16)]
    public int Neighbours { get; init; } = 1;

    /// <summary>How far a beam's power may lie from the beams' mean, as a share of that mean (epsilon_v).</summary>
    [Range(0.01, 100)]
    public double Imbalance { get; init; } = 0.5;

    /// <summary>The most projections for one pattern.</summary>
    [Range(1, 1000)]
    public int Iterations { get; init; } = 25;
}
