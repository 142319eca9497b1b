using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Monitor.Watching;

/// <summary>Sums over a run of frames. Skipped frames count only in <paramref name="Frames"/>.</summary>
/// <param name="EndSeconds">The time of the last of them.</param>
internal readonly record struct FrameSums(
    double EndSeconds,
    long Frames,
    long Answered,
    long Pilots,
    double LatencySeconds,
    double WorstLatencySeconds,
    double DeadlineSeconds)
{
    public static FrameSums Of(in FrameReport report, double seconds) => new(
        seconds,
        Frames: 1,
        Answered: report.Outcome == FrameOutcome.Skipped ? 0 : 1,
        report.Pilots,
        report.ProcessingSeconds,
        report.ProcessingSeconds,
        report.DeadlineSeconds);

    public static FrameSums operator +(in FrameSums earlier, in FrameSums later) => new(
        later.EndSeconds,
        earlier.Frames + later.Frames,
        earlier.Answered + later.Answered,
        earlier.Pilots + later.Pilots,
        earlier.LatencySeconds + later.LatencySeconds,
        Math.Max(earlier.WorstLatencySeconds, later.WorstLatencySeconds),
        earlier.DeadlineSeconds + later.DeadlineSeconds);
}

/// <summary>One user's sums over the answered frames of a run.</summary>
internal readonly record struct UserSums(long Locked, double SnrDb, double ExpectedNmseDb)
{
    public static UserSums Of(ChannelEstimate estimate) =>
        new(estimate.State == LockState.Locked ? 1 : 0, estimate.SnrDb, estimate.ExpectedNmseDb);

    public static UserSums operator +(in UserSums a, in UserSums b) =>
        new(a.Locked + b.Locked, a.SnrDb + b.SnrDb, a.ExpectedNmseDb + b.ExpectedNmseDb);
}
