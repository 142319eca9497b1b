namespace XlIrsRx.Tracker;

/// <summary>Chooses the looks and reviews that keep a settled fit whole. It belongs to the frame loop.</summary>
internal sealed class SettledSearches(PathLayout layout, FrameHistory history)
{
    // Frames between looks: few after a birth, and more after each look that finds nothing.
    private const int LeastLookPause = 4, LookPauseStep = 3, MostLookPause = 16;

    // A search takes as long as fifty frames. So those with no strong reason also pause for this share of the time
    // since the last birth, up to a limit.
    private const double CalmShare = 0.5;
    private const int MostCalmPause = 250;

    // Frames before a path is reviewed again. The pause doubles each time, up to a limit.
    private const int ReviewPause = 6, MostDoublings = 4;

    // In long frames' worth of pilots: too few to search at all, enough to place a path, and a review's window.
    private const double LeastFrames = 0.8, PlacingFrames = 2, ReviewFrames = 4;

    // In nats of risen process noise, or as much in excess energy beside the path.
    private const double LeastSuspicion = 6;

    private readonly int _longFrame = layout.Link.Timing.AcquisitionPilots;
    private long _lookedEnd;
    private long _bornEnd;
    private int _lookPause;

    /// <summary>Whether a review is due, and waits a frame for more pilots.</summary>
    public bool ReviewWaits { get; private set; }

    /// <summary>Whether the last look has left a strong excess, so that a review follows at once.</summary>
    public bool LookHasFailed { get; private set; }

    public void Reset()
    {
        _lookedEnd = _bornEnd = history.End;
        (_lookPause, ReviewWaits, LookHasFailed) = (LeastLookPause, false, false);
    }

    /// <param name="since">No window may start before this frame.</param>
    /// <param name="urgent">A look is due whatever the excess.</param>
    /// <param name="canExplore">A long frame can be afforded.</param>
    public SearchRequest? Choose(ChannelBelief belief, in Excess excess, long since, bool urgent, bool canExplore)
    {
        bool failed = LookHasFailed;
        LookHasFailed = false;
        if (history.PilotsSince(since) < LeastFrames * _longFrame)
        {
            return null;
        }

        // What a look cannot explain has been partly taken up by the paths beside it, which must then be free to move.
        if (failed)
        {
            return Review(belief, excess.DelayNs, StartFor(excess, since));
        }

        if (urgent || IsLookDue(excess))
        {
            _lookedEnd = history.End;
            return new SearchRequest(SearchKind.Look, StartFor(excess, since), DelayRegion.None);
        }

        int suspect = Suspect(belief, excess);
        ReviewWaits = suspect >= 0 && !ReviewWaits && canExplore && history.Newest.Frame.PilotCount < _longFrame;
        return suspect < 0 || ReviewWaits || history.PilotsSince(since) < PlacingFrames * _longFrame
            ? null
            : Review(belief, belief.Paths[suspect][Parameter.DelayNs], since);
    }

    public void NoteOutcome(SearchKind kind, bool born, in Excess excess)
    {
        int longer = Math.Min(_lookPause + (kind == SearchKind.Look ? LookPauseStep : 0), MostLookPause);
        (_lookPause, _bornEnd) = born ? (LeastLookPause, history.End) : (longer, _bornEnd);
        LookHasFailed = kind == SearchKind.Look && excess.IsStrong;
    }

    private int CalmPause(long frame) => (int)Math.Min(CalmShare * (frame - _bornEnd), MostCalmPause);

    // The fainter the excess, the more new frames it takes to make another look worthwhile.
    private bool IsLookDue(in Excess excess)
    {
        long newFrames = history.End - _lookedEnd;
        bool explored = history.Newest.Frame.PilotCount > layout.Link.Timing.TrackingPilots;
        return (excess.IsStrong || newFrames >= CalmPause(_lookedEnd))
            && ((excess.IsClear && (explored || newFrames >= _lookPause / 2))
                || (excess.IsFaint && newFrames >= _lookPause));
    }

    // A strong excess is sought where it is, though in no fewer pilots than can place it; a faint one in all there are.
    private long StartFor(in Excess excess, long since)
    {
        long start = history.WindowStart(excess.IsStrong ? excess.Since : since);
        double leastPilots = (excess.IsStrong && excess.IsGrave ? 1 : PlacingFrames) * _longFrame;
        while (start > Math.Max(since, history.First) && history.PilotsSince(start) < leastPilots)
        {
            start--;
        }

        return history.WindowStart(start);
    }

    // Two paths taken for one leave little residual, because the filter lets that one wander. So restlessness counts
    // too.
    private int Suspect(ChannelBelief belief, in Excess excess)
    {
        (int suspect, double worst) = (-1, LeastSuspicion);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            bool beside = !excess.IsLarge
                && Math.Abs(belief.Paths[l][Parameter.DelayNs] - excess.DelayNs) < layout.DelayCellNs;
            double suspicion = ProcessNoise.Restlessness(belief.Tracks[l])
                + (beside ? Math.Max(0, 2 * (excess.Deviations - 3)) : 0);
            if (suspicion > worst && history.End >= belief.Tracks[l].NextReview)
            {
                (suspect, worst) = (l, suspicion);
            }
        }

        return suspect;
    }

    private SearchRequest Review(ChannelBelief belief, double middleNs, long earliest)
    {
        DelayRegion region = DelayRegion.Around(middleNs, layout.DelayCellNs);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref Track track = ref belief.Tracks[l];
            if (region.Holds(belief.Paths[l]))
            {
                int pause = ReviewPause << Math.Min(track.Reviews++, MostDoublings);
                track.NextReview = history.End + Math.Max(pause, CalmPause(history.End));
            }
        }

        long start = history.WindowStart(earliest, (int)(ReviewFrames * _longFrame));
        return new SearchRequest(SearchKind.Review, start, region) { Disturbance = history.Disturbance(start, region) };
    }
}
