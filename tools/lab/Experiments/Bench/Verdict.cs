namespace XlIrsRx.Experiments.Bench;

/// <summary>Whether a machine holds a link, and if not, what stands in the way.</summary>
internal sealed record Verdict(bool HoldsLink, string Text)
{
    public const double MaxLateShare = 0.05, MinLockedShare = 0.95;

    /// <param name="lockedShare">Of the frames after those of settling, skipped ones included.</param>
    /// <param name="lateShare">Of the plans after ordinary tracking frames.</param>
    /// <param name="locksInLockStep">The same scene stays locked when time is no object.</param>
    public static Verdict Of(double lockedShare, double lateShare, double echoLateShare, bool locksInLockStep)
    {
        string late = FindingsWriter.Format(lateShare, Unit.Share);
        string? obstacle =
            lockedShare >= MinLockedShare && lateShare <= MaxLateShare ? null
            : !locksInLockStep
                ? "it does not stay locked even in lock step, so speed is not the cause; see docs/limits.md"
            : echoLateShare > MaxLateShare
                ? $"even a bare echo is late in {FindingsWriter.Format(echoLateShare, Unit.Share)} of its frames. "
                    + "Stop other programs, or lengthen timing.frame_period_s"
            : lateShare > MaxLateShare
                ? $"{late} of its plans come late. Lower timing.deadline_s, or lengthen timing.frame_period_s"
            : "it does not stay locked in real time. Lengthen timing.frame_period_s";
        return obstacle is null
            ? new Verdict(true, $"This machine holds the link: {late} of its plans come late.")
            : new Verdict(false, $"This machine does not hold the link: {obstacle}.");
    }
}
