using System.ComponentModel.DataAnnotations;

namespace XlIrsRx.Tracker.Inference;

/// <summary>The constants of Module B.</summary>
internal sealed record SupportSettings
{
    /// <summary>How strongly the polar field favours empty cells (eta bar).</summary>
    [Range(0.0, 20)]
    public double FieldBias { get; init; } = 2;

    /// <summary>How strongly it favours neighbours that agree (eta check).</summary>
    [Range(0.0, 1)]
    public double FieldCoupling { get; init; } = 0.3;

    /// <summary>The probability that a cluster starts at a cell of the user's angle (lambda^U_-1,1).</summary>
    [Range(1e-6, 0.999)]
    public double AngleOnset { get; init; } = 0.15;

    /// <summary>The probability that one ends there (lambda^U_1,-1).</summary>
    [Range(1e-6, 0.999)]
    public double AngleEnd { get; init; } = 0.5;

    /// <summary>The probability that a cluster starts at a cell of delay (lambda^K_-1,1).</summary>
    [Range(1e-6, 0.999)]
    public double DelayOnset { get; init; } = 0.12;

    /// <summary>The probability that one ends there (lambda^K_1,-1).</summary>
    [Range(1e-6, 0.999)]
    public double DelayEnd { get; init; } = 0.45;

    /// <summary>The probability of a path where its angle, position and delay are all occupied (p_s).</summary>
    [Range(1e-6, 0.999)]
    public double PathProbability { get; init; } = 0.05;
}
