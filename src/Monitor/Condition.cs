using XlIrsRx.Core;
using XlIrsRx.Monitor.Watching;

namespace XlIrsRx.Monitor;

/// <summary>How a link stands, in one word. All names but the last are labels of a metric too.</summary>
internal enum Condition
{
    /// <summary>No frame has been reported yet.</summary>
    Waiting,
    Acquiring,
    Locked,
    Coasting,

    /// <summary>Frames have stopped, though the call goes on.</summary>
    Stalled,
    Ended,
}

internal static class Conditions
{
    private const double StallSeconds = 2, StallFrames = 4;

    /// <summary>For how long a link may go without a frame. One in lock step may be far slower than it says.</summary>
    public static double MaxSilenceSeconds(this LinkStatus link) =>
        Math.Max(StallSeconds, StallFrames * Math.Max(link.Timing.FramePeriodSeconds, link.LastGapSeconds));

    public static Condition ConditionOf(this LinkStatus link, int user) =>
        link.Ending is not null ? Condition.Ended
        : link.Tally.Frames == 0 ? Condition.Waiting
        : link.QuietSeconds > link.MaxSilenceSeconds() ? Condition.Stalled
        : link.Users[user].State switch
        {
            LockState.Locked => Condition.Locked,
            LockState.Coasting => Condition.Coasting,
            _ => Condition.Acquiring,
        };
}
