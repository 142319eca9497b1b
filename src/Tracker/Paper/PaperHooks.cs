using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Writes a user's true paths at a time, and returns how many. Their gains are not looked at.</summary>
internal delegate int PathOracle(int user, double timeSeconds, Span<ChannelPath> paths);

/// <summary>What experiments may attach to the paper profile. No command or file can set these.</summary>
internal sealed record PaperHooks
{
    /// <summary>The paper's baseline with perfect Doppler and offsets: only gains and supports are estimated.</summary>
    public PathOracle? KnownPaths { get; init; }

    /// <summary>Called after each iteration of either stage, on the thread that ran it.</summary>
    public Action<StageProgress>? Iterated { get; init; }
}

/// <summary>Where a stage stands after one of its iterations.</summary>
/// <param name="Stage">1 or 2.</param>
/// <param name="Acquiring">True in a search, and false in a tracking frame.</param>
/// <param name="Iteration">From 1. Stage II starts again in each turbo round.</param>
/// <param name="Misfit">The residual's power over that of the noise.</param>
/// <param name="Estimate">The paths so far and their time. It is rewritten after the call.</param>
internal readonly record struct StageProgress(
    int User, int Stage, bool Acquiring, int Iteration, double Misfit, ChannelEstimate Estimate);
