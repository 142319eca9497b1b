using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Paper;

/// <summary>What experiments may attach to the paper profile. No command or file can set these.</summary>
internal sealed record PaperHooks
{
    /// <summary>Sets a user's paths before each frame, so that only gains and supports are estimated.</summary>
    public Action<int, SparseChannel>? SetGeometry { get; init; }

    /// <summary>Called after each iteration of either stage, on the thread that ran it.</summary>
    public Action<StageProgress>? Iterated { get; init; }
}

/// <summary>Where a stage stands after one of its iterations.</summary>
/// <param name="Stage">1 or 2.</param>
/// <param name="Acquiring">True in a search, and false in a tracking frame.</param>
/// <param name="Iteration">From 1. Stage II starts again in each turbo round.</param>
/// <param name="NormalisedResidual">The residual's power over that of the noise.</param>
/// <param name="Estimate">The paths so far and their time. It is rewritten after the call.</param>
internal readonly record struct StageProgress(
    int User, int Stage, bool Acquiring, int Iteration, double NormalisedResidual, ChannelEstimate Estimate);
