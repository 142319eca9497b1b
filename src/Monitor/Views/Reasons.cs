using XlIrsRx.Core;
using XlIrsRx.Monitor.Watching;

namespace XlIrsRx.Monitor.Views;

/// <summary>Puts into plain words why a link is in its <see cref="Condition"/>: the likeliest cause first.</summary>
internal static class Reasons
{
    private const double LockedNmseDb = -10;

    /// <summary>Below this, even aimed pilots are too noisy for a lock.</summary>
    private const double WeakSnrDb = -8;

    private const double NotableShare = 0.05, MaxShare = 0.5;

    /// <summary>A first search is given this long, and at least this many frames.</summary>
    private const double SearchSeconds = 0.3, SearchFrames = 3;

    public static string For(LinkStatus link, int user) => link.ConditionOf(user) switch
    {
        Condition.Ended => $"{HowItEnded(link)} {LastStateOf(link, link.Users[user])}",
        Condition.Waiting => Dropping(link) ?? "The radio has described its link, but no frame has been answered yet.",
        Condition.Stalled => Dropping(link)
            ?? $"No frame has been answered for {link.QuietSeconds:F0} s. Check that the radio is still sending.",
        Condition.Locked => $"Tracking {Count(link.Users[user].Paths, "path")}.",
        _ => WhyNotLocked(link, link.Users[user]),
    };

    /// <summary>Returns what harms a running link even if it is locked, or null.</summary>
    public static string? Warning(LinkStatus link)
    {
        if (link.ConditionOf(link.WorstUser) is Condition.Ended or Condition.Stalled)
        {
            return null;
        }

        FrameTally tally = link.Tally;
        (double Share, string Fate)[] troubles =
        [
            (link.Users[link.WorstUser].State == LockState.Locked ? 1 - tally.LockedShare : 0, "had no lock"),
            (tally.SkippedShare, "were skipped"),
            (tally.LateShare, "missed the deadline"),
            (tally.PartialShare, "lacked pilots"),
        ];
        string notable = string.Join(
            ", ",
            troubles.Where(each => each.Share > NotableShare).Select(each => $"{Percent(each.Share)} {each.Fate}"));
        return notable == "" ? null : $"Of the recent frames, {notable}.";
    }

    private static string WhyNotLocked(LinkStatus link, UserStatus user)
    {
        if (link.Tally.PartialShare > MaxShare)
        {
            return $"Most frames have pilots missing or refused. {RecentNotice(link)}".TrimEnd();
        }

        if (user.State == LockState.Coasting)
        {
            return "The pilots hold no usable signal, so the paths are only predicted. Is the way blocked?";
        }

        if (link.Notices.FirstOrDefault(notice => IsCauseOfNoPaths(notice.Code)) is { } cause && user.Paths == 0)
        {
            return cause.Message;
        }

        if (link.Tally.SkippedShare > MaxShare)
        {
            return "The receiver skips most frames. Give it more processor time, longer frames or lock step.";
        }

        bool isYoung = link.Tally.Frames < Math.Max(SearchFrames, SearchSeconds / link.Timing.FramePeriodSeconds);
        return user switch
        {
            { Paths: 0 } when isYoung => "Searching the first frames for paths.",
            { Paths: 0 } => "No path stands out from the noise. Check that the user is sending, "
                + "that the surface takes its patterns, and the link file.",
            { SnrDb: < WeakSnrDb } or { HiddenShare: > NotableShare } =>
                $"The signal is too weak. Found {Count(user.Paths, "path")}, but noise could hide others as strong.",
            { ExpectedNmseDb: < LockedNmseDb } =>
                $"Found {Count(user.Paths, "path")}, which further pilots have yet to bear out.",
            _ when user.MissingShare > MaxShare * Math.Pow(10, user.ExpectedNmseDb / 10) =>
                $"Found {Count(user.Paths, "path")}, but {Percent(Math.Min(user.MissingShare, 1))} of the channel may "
                + "lie in others. If this lasts, check the link file and the radios' clocks.",
            _ => $"Found {Count(user.Paths, "path")}, but the expected error is {Decibels(user.ExpectedNmseDb)}, "
                + $"and a lock needs {Decibels(LockedNmseDb)}.",
        };
    }

    private static bool IsCauseOfNoPaths(string code) =>
        code is "pilot_symbols_removed" or "fft_order" or "band_step" or "conjugated" or "exchanged_axes"
            or "late_patterns" or "incoherent_pilots" or "level_jumps" or "unexplained_signal";

    private static string HowItEnded(LinkStatus link) => link.Ending switch
    {
        TaskStatus.RanToCompletion => $"The link ended after {Count(link.Tally.Frames, "frame")}.",
        TaskStatus.Canceled => $"The call was cut off after {Count(link.Tally.Frames, "frame")}.",
        _ => "The receiver failed on this link; its log has the cause.",
    };

    private static string LastStateOf(LinkStatus link, UserStatus user) =>
        link.Tally.Frames == 0 ? "It sent no usable pilots."
        : user.State == LockState.Locked ? $"It was locked on {Count(user.Paths, "path")}."
        : $"It was not locked. {WhyNotLocked(link, user)}";

    private static string? Dropping(LinkStatus link) =>
        RecentNotice(link) is { } message ? $"Requests arrive, but make no frame. {message}" : null;

    private static string? RecentNotice(LinkStatus link) =>
        link.Notices is [var newest, ..] && (link.Ending is not null || newest.AgeSeconds < link.MaxSilenceSeconds())
            ? newest.Message
            : null;

    private static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    private static string Percent(double share) => $"{100 * share:F0}%";

    private static string Decibels(double value) => $"{(int)Math.Round(value)} dB".Replace('-', '−');
}
