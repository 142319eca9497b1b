using System.Numerics;
using XlIrsRx.Frontend.Noise;

namespace XlIrsRx.Frontend.Chains;

/// <summary>What is known of one RF chain. Powers are in the units of the frame's <see cref="ChainSamples"/>.</summary>
internal sealed class Chain(NoiseEstimator noiseEstimator)
{
    public ChainHealth Health { get; set; }

    /// <summary>While it works: its gain, relative to the first chain that works.</summary>
    public Complex Gain { get; set; }

    /// <summary>The weight of the evidence behind <see cref="Gain"/>: about one over its relative variance.</summary>
    public double GainPrecision { get; set; }

    public NoiseEstimator NoiseEstimator { get; } = noiseEstimator;

    /// <summary>The mean power of its samples in this frame; 0 if it brought none but zeros.</summary>
    public double Power { get; set; }

    /// <summary>Its noise variance; positive whenever <see cref="Power"/> is.</summary>
    public double Noise { get; set; }

    /// <summary>What has jumped against the other chains since it was last steady.</summary>
    public ChainJumps Jumps { get; set; }

    /// <summary>In how many frames it has jumped since then.</summary>
    public int JumpFrames { get; set; }

    /// <summary>How many frames have shown it steady since it last jumped.</summary>
    public int SteadyFrames { get; set; }

    /// <summary>Whether a fault keeps it out of the combined samples.</summary>
    public bool IsLeftOut => Health is ChainHealth.Dead or ChainHealth.Unsteady;

    /// <summary>Whether it works, and brought samples in this frame.</summary>
    public bool IsUsable => Health == ChainHealth.Working && Power > 0;
}

internal enum ChainHealth
{
    /// <summary>It has not yet been seen to agree with a chain that works, so its gain is unknown.</summary>
    Unknown,

    Working,

    /// <summary>It gave zeros or noise while another chain had a signal.</summary>
    Dead,

    /// <summary>It jumps against the others from pilot to pilot, so no one gain describes it.</summary>
    Unsteady,
}
