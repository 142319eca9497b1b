using System.ComponentModel.DataAnnotations;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Search;

namespace XlIrsRx.Tracker;

/// <summary>The default profile's constants.</summary>
internal sealed record TrackerSettings
{
    public static TrackerSettings Default { get; } = new();

    /// <summary>The most paths tracked for one user.</summary>
    [Range(1, ChannelEstimate.MaxPaths)]
    public int MaxPaths { get; init; } = SearchSize.UsualMaxPaths;

    /// <summary>How many partial fits the search keeps where paths fall into one delay.</summary>
    [Range(1, 64)]
    public int SearchWidth { get; init; } = 8;

    /// <summary>The most work that one search does, in multiply-adds. In real time it starts with less.</summary>
    [Range(1e6, 1e13)]
    public double SearchMultiplyAdds { get; init; } = 2e9;

    /// <summary>Its particles start at Stage I's posterior, so few iterations do.</summary>
    public ParticleSettings ModuleA { get; init; } = new() { BatchSize = 5, Iterations = 6 };

    /// <summary>Off only to measure what Stage II is worth: paths are then kept or dropped by a threshold.</summary>
    public bool StageTwo { get; init; } = true;

    /// <summary>Off only to measure what the block prior is worth in the search.</summary>
    public bool ModuleB { get; init; } = true;

    /// <summary>
    /// Off only to measure what the temporal prior is worth: each frame then only starts from the last.
    /// </summary>
    public bool TemporalPrior { get; init; } = true;
}
