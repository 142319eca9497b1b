using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Decides when one user's frames are searched, and when more pilots are worth asking for.</summary>
/// <remarks>
/// A young fit is not trusted: it may explain the pilots it was fitted to and still be wrong. So all frames so far
/// are refitted together as more come: first random ones, until they stop changing the fit, and then aimed ones,
/// which show what is 20 dB weaker. After that, searches wait for a reason. It belongs to the frame loop.
/// </remarks>
internal sealed class SearchPolicy(PathLayout layout, FrameHistory history)
{
    private const int MostRandomRefits = 6, MostRefits = 8, Confirmations = 2, MostShakenFrames = 3;
    private const int RefitLongFrames = 6, LeastRefitPilots = 120;

    // Paths are out of date after this many frames unseen, if the user can also have moved this many wavelengths.
    private const double MostUnseenFrames = 100, MostUnseenWavelengths = 100;

    // After so many short frames in a row, the long one that was asked for is taken not to be coming.
    private const int MostShortFrames = 24;

    // The fewest long frames in which a greedy pass mostly sorts out four paths at one delay.
    private const int HurriedFirstFrames = 2;

    // A fit that random pilots still change has been judged only on those that it was fitted to.
    private const double UntriedMarginDb = 3.5;

    private readonly PilotCredit _credit = new(layout.Link.Timing);
    private readonly SettledSearches _settled = new(layout, history);
    private Phase _phase;
    private Excess _excess;
    private long _since;
    private int _failures;
    private int _refits;
    private int _confirmed;
    private int _shakenFrames;
    private int _shortFrames = MostShortFrames;
    private bool _hasSettled;

    private enum Phase
    {
        /// <summary>Whole frames of random pilots are refitted.</summary>
        Acquiring,

        /// <summary>Aimed pilots are added to those.</summary>
        Confirming,

        Settled,

        /// <summary>Something large has appeared, and random pilots are searched for it.</summary>
        Shaken,
    }

    /// <summary>What stands out of the kept residuals.</summary>
    public Excess Excess => _excess;

    /// <summary>Whether the fit has yet to be borne out by aimed pilots.</summary>
    public bool IsYoung => _phase is Phase.Acquiring or Phase.Confirming;

    /// <summary>How much better than usual the forecast has to be for a lock.</summary>
    public double LockMarginDb => _phase == Phase.Acquiring ? UntriedMarginDb : 0;

    /// <summary>Whether the newest frame is the first to show a sudden change.</summary>
    public bool HasJustBeenShaken { get; private set; }

    public SearchPace Pace { get; } = new(layout.Link.Timing, history);

    private PlanKind Called => _phase switch
    {
        Phase.Acquiring or Phase.Shaken => PlanKind.Acquire,
        Phase.Confirming => PlanKind.Explore,
        _ when _credit.IsAvailable && (_credit.IsNeeded || _settled.ReviewWaits || _excess.IsClear) => PlanKind.Explore,
        _ when _excess.IsGrave || (!_credit.IsInDebt && _excess.IsLarge) => PlanKind.Explore,
        _ => PlanKind.Track,
    };

    /// <summary>Whether a slow refit is out. Long frames are for the next one, so they can wait.</summary>
    public bool AwaitsRefit => IsYoung && Pace.IsSearching && Pace.IsOvertaken;

    public PlanKind Wanted(bool locked) => locked && AwaitsRefit ? PlanKind.Track : Called;

    /// <summary>
    /// Whether the last frame kept is so old that its paths would only mislead: the filter could bend them to fit a
    /// short frame however wrong they were, and searches would start from the result.
    /// </summary>
    public bool IsOutOfDate(double timeSeconds)
    {
        double seconds = history.End > history.First ? timeSeconds - history.Newest.Frame.TimeSeconds : 0;
        return seconds > MostUnseenFrames * layout.Link.Timing.FramePeriodSeconds
            && seconds * layout.MaxMotionDopplerHz > MostUnseenWavelengths;
    }

    /// <summary>Takes note of the history's newest frame, and of what the filter made of it.</summary>
    /// <param name="before">The estimate's quality before the frame.</param>
    /// <param name="shaken">See <see cref="PathFilter.WasShaken"/>.</param>
    /// <param name="unexplained">See <see cref="PathFilter.Unexplained"/>.</param>
    public void NoteFrame((LockState State, double NmseDb) before, bool shaken, double unexplained)
    {
        _credit.NoteFrame(history.Newest.Frame.PilotCount, before.NmseDb);
        bool isShort = history.Newest.Frame.PilotCount <= layout.Link.Timing.TrackingPilots
            && layout.Link.Timing.TrackingPilots < layout.Link.Timing.AcquisitionPilots;
        Pace.NoteFrame(isShort, IsYoung, locked: before.State == LockState.Locked);
        _shortFrames = isShort && history.Newest.Paths.Count == 0 ? Math.Min(_shortFrames + 1, MostShortFrames) : 0;
        bool tracking = _phase is Phase.Settled or Phase.Shaken;
        bool lost = history.Newest.Paths.Count == 0 && _phase != Phase.Acquiring;
        HasJustBeenShaken = tracking && shaken && _shakenFrames == 0;

        // Each shaken frame is a search's chance to find the cause, so while one is out, only its end counts.
        _shakenFrames = tracking && shaken ? _shakenFrames + (HasJustBeenShaken || !Pace.IsSearching ? 1 : 0) : 0;
        if (lost || HasJustBeenShaken)
        {
            // Searches take paths to move steadily, so their windows must not reach back over a sudden change.
            _since = history.End - 1;
        }

        if (lost || _shakenFrames > MostShakenFrames)
        {
            (_phase, _failures, _refits, _confirmed) = (Phase.Acquiring, 0, 0, 0);
        }
        else if (tracking)
        {
            _phase = unexplained > PathFilter.ShakingShare ? Phase.Shaken : Phase.Settled;
        }

        _excess = history.FindExcess(_since);
    }

    /// <summary>Returns the search that is called for now, if any.</summary>
    public SearchRequest? Choose(ChannelBelief belief)
    {
        if (history.End == history.First || (!Pace.HasNewFrame && !_settled.LookHasFailed))
        {
            return null;
        }

        // A first fit to a few pilots, aimed at something else, is mostly wrong, and would mislead those that follow.
        if (belief.Paths.Count == 0 && _shortFrames is > 0 and < MostShortFrames)
        {
            return null;
        }

        if (Pace.WaitsForLongFrames && Called != PlanKind.Track)
        {
            return null;
        }

        SearchRequest? request = IsYoung
            ? Refit(tracking: belief.Paths.Count > 0)
            : _settled.Choose(belief, _excess, _since, urgent: _phase == Phase.Shaken, _credit.IsAvailable);
        if (request is not null)
        {
            Pace.NoteStart();
        }

        return request;
    }

    /// <summary>Returns the request that tries an overtaken look's or review's findings on the newest frames.</summary>
    /// <param name="free">The region of that search, as delays now stand.</param>
    /// <param name="pilots">How many it searched.</param>
    public SearchRequest Recheck(SearchKind kind, DelayRegion free, int pilots)
    {
        long start = history.WindowStart(_since, pilots);
        Pace.NoteStart();
        return new SearchRequest(kind, start, free)
        {
            IsRecheck = true,
            Haste = Haste.FromTheStart,
            Disturbance = kind == SearchKind.Review ? history.Disturbance(start, free) : 0,
        };
    }

    /// <param name="changed">Paths came or went.</param>
    /// <param name="residualsHold">The kept frames' residuals are those of the paths that are now tracked.</param>
    public void NoteRefit(int paths, bool changed, bool residualsHold)
    {
        _excess = residualsHold ? history.FindExcess(_since) : default;
        _since = Pace.IsOvertaken && paths > 0 ? history.End : _since;
        Pace.NoteRefit(foundPaths: paths > 0);
        bool quiet = !changed && !_excess.IsStrong;
        (_failures, _refits) = paths == 0 ? (_failures + 1, 0) : (0, _refits + 1);
        _confirmed += quiet && _phase == Phase.Confirming ? 1 : 0;
        _phase = _phase switch
        {
            _ when paths == 0 => Phase.Acquiring,
            Phase.Acquiring => quiet || _refits >= MostRandomRefits ? Phase.Confirming : Phase.Acquiring,
            _ => _confirmed >= Confirmations || _refits >= MostRefits ? Phase.Settled : Phase.Confirming,
        };
        _settled.Reset();
        if (_phase == Phase.Settled && !_hasSettled)
        {
            _hasSettled = true;
            _credit.Open();
        }
    }

    /// <summary>Takes note of a look's or a review's outcome.</summary>
    /// <param name="residualsHold">As for <see cref="NoteRefit"/>.</param>
    public void NoteBirths(SearchKind kind, bool born, bool residualsHold)
    {
        (_since, _excess) = residualsHold ? (_since, history.FindExcess(_since)) : (history.End, default);
        _shakenFrames += _shakenFrames > 0 && Pace.HasNewFrame ? 1 : 0;
        _settled.NoteOutcome(kind, born, _excess);
        _phase = _phase == Phase.Shaken && born && _excess.Share < PathFilter.ShakingShare ? Phase.Settled : _phase;
    }

    private SearchRequest? Refit(bool tracking)
    {
        // Until something is found the frames cannot be aligned, so every other try takes just one.
        long earliest = tracking ? _since : _failures % 2 == 0 ? history.End - 1 : history.End - 2 - _failures;
        int longFrame = layout.Link.Timing.AcquisitionPilots;
        int pilots = Math.Max(LeastRefitPilots, RefitLongFrames * longFrame);
        Haste haste = Pace.NextRefit;
        if (haste == Haste.FromTheStart && tracking)
        {
            pilots = Math.Max(LeastRefitPilots / 2, SearchPace.HurriedLongFrames * longFrame);
        }
        else if (haste == Haste.FromTheStart && _excess.IsStrong)
        {
            // Free-running clocks may jump between two frames.
            bool single = layout.Link.Propagation.MaxFrequencyOffsetHz > 0;
            earliest = history.End - (single ? 1 : HurriedFirstFrames);
            if (!single && Pace.WaitsForOtherPilots(hasEnough: earliest >= _excess.Since))
            {
                return null;
            }
        }

        // Frames from before a user began to send would only contradict the rest.
        earliest = !tracking && _excess.IsStrong ? Math.Max(earliest, _excess.Since) : earliest;
        long start = history.WindowStart(earliest, pilots);
        _since = tracking ? _since : start;
        return new SearchRequest(SearchKind.Refit, start, DelayRegion.All)
        {
            Trusted = tracking && !_excess.IsClear,
            Haste = haste,
        };
    }
}
