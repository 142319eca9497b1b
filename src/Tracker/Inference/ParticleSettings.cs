using System.ComponentModel.DataAnnotations;

namespace XlIrsRx.Tracker.Inference;

/// <summary>The constants of Module A.</summary>
internal sealed record ParticleSettings
{
    /// <summary>Particles for each continuous variable (N_p).</summary>
    [Range(3, 100)]
    public int Particles { get; init; } = 10;

    /// <summary>Samples of the other variables in each step (B).</summary>
    [Range(1, 1000)]
    public int BatchSize { get; init; } = 15;

    /// <summary>The most iterations of one run.</summary>
    [Range(1, 1000)]
    public int Iterations { get; init; } = 25;

    /// <summary>The least weight of a particle (epsilon_w).</summary>
    [Range(1e-12, 1e-3)]
    public double WeightFloor { get; init; } = 1e-6;
}
