using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Monitor.Watching;

/// <summary>Counts a link's frames, and keeps running means over about its last second.</summary>
internal struct FrameTally(Timing timing)
{
    private const double RecentSeconds = 1, MinRecentFrames = 4;

    private readonly double _recentFrames = Math.Max(RecentSeconds / timing.FramePeriodSeconds, MinRecentFrames);
    private long _answered, _sinceFirstLock;

    public long Frames { get; private set; }

    public double SkippedShare { get; private set; }

    /// <summary>Of the frames that were answered, as are the means that follow.</summary>
    public double PartialShare { get; private set; }

    /// <summary>In which every user was locked. It counts from the first of them.</summary>
    public double LockedShare { get; private set; }

    public double LateShare { get; private set; }

    public double Pilots { get; private set; }

    public double LatencySeconds { get; private set; }

    public double DeadlineSeconds { get; private set; }

    public void Add(in FrameReport report)
    {
        bool skipped = report.Outcome == FrameOutcome.Skipped;
        SkippedShare += ((skipped ? 1 : 0) - SkippedShare) / Math.Min(++Frames, _recentFrames);
        if (skipped)
        {
            return;
        }

        if (report.IsLocked || _sinceFirstLock > 0)
        {
            LockedShare += ((report.IsLocked ? 1 : 0) - LockedShare) / Math.Min(++_sinceFirstLock, _recentFrames);
        }

        double weight = 1 / Math.Min(++_answered, _recentFrames);
        PartialShare += weight * ((report.Outcome == FrameOutcome.Partial ? 1 : 0) - PartialShare);
        LateShare += weight * ((report.DeadlineMissed ? 1 : 0) - LateShare);
        Pilots += weight * (report.Pilots - Pilots);
        LatencySeconds += weight * (report.ProcessingSeconds - LatencySeconds);
        DeadlineSeconds += weight * (report.DeadlineSeconds - DeadlineSeconds);
    }
}
