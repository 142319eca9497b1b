using System.ComponentModel.DataAnnotations;
using XlIrsRx.Core;
using XlIrsRx.Core.Paper;
using XlIrsRx.Tracker.Inference;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The paper profile's tracker constants. docs/paper-profile.md says which are the paper's own.</summary>
internal sealed record PaperSettings
{
    public GridSettings Grid { get; init; } = new();

    public StageOneSettings StageOne { get; init; } = new();

    public ParticleSettings ModuleA { get; init; } = new();

    public SupportSettings ModuleB { get; init; } = new();

    public TrackingSettings Tracking { get; init; } = new();

    /// <summary>How often Modules A and B take turns in acquisition (N_II).</summary>
    [Range(1, 100)]
    public int TurboRounds { get; init; } = 3;

    /// <summary>How many of Stage I's standard deviations a particle may lie from its estimate (c).</summary>
    [Range(1.0, 100)]
    public double ParticleRange { get; init; } = 5;

    /// <summary>The channel's power over that of one path, which scales the K0 prior (sigma_H sigma_G).</summary>
    [Range(1.0, 100)]
    public double ExpectedPaths { get; init; } = 8;

    /// <summary>The most frames that are searched together. The paper has 1.</summary>
    [Range(1, 16)]
    public int AcquisitionFrames { get; init; } = 4;

    /// <summary>The share of the signal's power that no model explains, and so counts as noise.</summary>
    [Range(1e-7, 1)]
    public double ModelError { get; init; } = 1e-4;
}

/// <summary>The grids and their offsets.</summary>
internal sealed record GridSettings
{
    /// <summary>The polar grid's distances (S).</summary>
    [Range(1, 16)]
    public int Rings { get; init; } = 3;

    /// <summary>The range of ring 1 straight ahead, in units of the link's minimum range (Z_delta).</summary>
    [Range(0.1, 1000)]
    public double RingRange { get; init; } = 2.5;

    /// <summary>The prior's standard deviation of every offset, in cells (varrho).</summary>
    [Range(0.01, 10)]
    public double OffsetCells { get; init; } = 0.5;

    /// <summary>Paths that are found in one cell of a grid share its offset, as printed.</summary>
    public bool SharedOffsets { get; init; }

    public PolarGrid PolarGridOf(Link link) => new(link, Rings, RingRange * link.Propagation.MinRangeMetres);
}

/// <summary>The matching pursuit and the descent.</summary>
internal sealed record StageOneSettings
{
    [Range(1, ChannelEstimate.MaxPaths)]
    public int MaxPaths { get; init; } = 16;

    /// <summary>The most iterations of an acquisition (N_I).</summary>
    [Range(1, 10_000)]
    public int Iterations { get; init; } = 60;

    /// <summary>It ends sooner after this many in a row that find nothing better, over the number of frames.</summary>
    [Range(1, 10_000)]
    public int Patience { get; init; } = 30;

    /// <summary>The residual's power, over that of the noise, below which no atom is added (epsilon_I).</summary>
    [Range(0.0, 1000)]
    public double ResidualThreshold { get; init; } = 0.8;

    /// <summary>The log likelihood that an atom has to gain.</summary>
    [Range(1.0, 1000)]
    public double AtomCost { get; init; } = 20;

    /// <summary>The most steps of one descent.</summary>
    [Range(1, 1000)]
    public int DescentSteps { get; init; } = 10;

    /// <summary>Scales the offsets' gradient by the whole Gauss-Newton matrix, which takes fewer steps.</summary>
    public bool CoupledDescent { get; init; }
}

/// <summary>The priors from frame to frame.</summary>
internal sealed record TrackingSettings
{
    /// <summary>
    /// Off is the paper's baseline that keeps the acquired Doppler and offsets, and tracks only gains.
    /// </summary>
    public bool TrackOffsets { get; init; } = true;

    /// <summary>The probability that a path appears in an empty cell (lambda_-1,1).</summary>
    [Range(1e-12, 0.5)]
    public double Birth { get; init; } = 1e-5;

    /// <summary>The probability that a path vanishes (lambda_1,-1).</summary>
    [Range(1e-12, 0.5)]
    public double Death { get; init; } = 1e-3;

    /// <summary>How far a magnitude is drawn to the K0 prior's mean in a frame (chi_nu).</summary>
    [Range(0.0, 1)]
    public double MagnitudePull { get; init; } = 1e-4;

    /// <summary>A magnitude's random step, over the root-mean-square magnitude (chi_nu sqrt(zeta_nu)).</summary>
    [Range(1e-6, 10)]
    public double MagnitudeStep { get; init; } = 0.01;

    /// <summary>
    /// A phase's random step in radians, beside its turn by the Doppler (chi_omega sqrt(zeta_omega)).
    /// </summary>
    [Range(1e-6, 10)]
    public double PhaseStep { get; init; } = 0.02;

    /// <summary>How far the Doppler is drawn to its acquired value in a frame (chi_f).</summary>
    [Range(0.0, 1)]
    public double DopplerPull { get; init; } = 1e-3;

    /// <summary>The Doppler's random step, over the largest Doppler (chi_f sqrt(zeta_f)).</summary>
    [Range(1e-6, 10)]
    public double DopplerStep { get; init; } = 0.003;

    /// <summary>The delay's random step, over the most that motion changes it by (sqrt(zeta_tau)).</summary>
    [Range(1e-6, 1000)]
    public double DelayStep { get; init; } = 3;

    /// <summary>The same for the user's angle, with a scatterer at the minimum range (sqrt(zeta_phi)).</summary>
    [Range(1e-6, 1000)]
    public double AngleStep { get; init; } = 1;

    /// <summary>The same for the direction and the range from the surface (sqrt(zeta_theta), sqrt(zeta_r)).</summary>
    [Range(1e-6, 1000)]
    public double PositionStep { get; init; } = 0.25;
}
