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
    private const int MostRandomRefits = 6, MostRefits = 8, MostShakenFrames = 3;

    private readonly int _longFrame = layout.Link.Timing.AcquisitionPilots;
    private readonly int _extraPilots = layout.Link.Timing.AcquisitionPilots - layout.Link.Timing.TrackingPilots;
    private Phase _phase;
    private long _searchedEnd;
    private long _lookedEnd;
    private long _since;
    private int _failures;
    private int _refits;
    private int _lookPause;
    private int _shakenFrames;
    private bool _reviewWaits;
    private bool _poor;
    private bool _lookFailed;
    private double _pilotCredit;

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
    public Excess Excess { get; private set; }

    public PlanKind Wanted => _phase switch
    {
        Phase.Acquiring or Phase.Shaken => PlanKind.Acquire,
        Phase.Confirming => PlanKind.Explore,
        _ when _pilotCredit >= _extraPilots && (_reviewWaits || Excess.Deviations > 4.5) => PlanKind.Explore,
        _ when _pilotCredit >= 0 && Excess.Deviations > 3.5 && Excess.Share > 0.02 => PlanKind.Explore,
        _ when _pilotCredit >= _extraPilots && _poor => PlanKind.Explore,
        _ => PlanKind.Track,
    };

    private double CellNs => Resolution.CellRadians / Math.Max(1e-9, layout.RadiansPer(Parameter.DelayNs));

    /// <summary>Takes note of the history's newest frame, and of what the filter made of it.</summary>
    public void NoteFrame(double expectedNmseDb, bool shaken, double unexplained)
    {
        // Long frames are paid for from a credit, which keeps their cost under a twentieth of the difference.
        int extra = Math.Max(0, history.Newest.Frame.PilotCount - layout.Link.Timing.TrackingPilots);
        _pilotCredit = Math.Clamp(_pilotCredit + (double.Lerp(0.045, 0.2, Math.Clamp((expectedNmseDb - -23) / 3, 0, 1)) * _extraPilots) - extra, -4 * _extraPilots, 2 * _extraPilots);
        _poor = expectedNmseDb > -23;
        bool tracking = _phase is Phase.Settled or Phase.Shaken, lost = history.Newest.Paths.Count == 0;
        _shakenFrames = tracking && shaken ? _shakenFrames + 1 : 0;
        if (_shakenFrames == 1 || (lost && _phase != Phase.Acquiring))
        {
            // Searches take paths to move steadily, so their windows must not reach back over a sudden change.
            _since = history.End - 1;
        }

        if (lost ? _phase != Phase.Acquiring : _shakenFrames > MostShakenFrames)
        {
            (_phase, _failures, _refits) = (Phase.Acquiring, 0, 0);
        }
        else if (tracking)
        {
            _phase = unexplained > 0.03 ? Phase.Shaken : Phase.Settled;
        }

        Excess = history.FindExcess(_since);
    }

    /// <summary>Returns the search that is called for now, if any.</summary>
    public SearchRequest? Choose(ChannelBelief belief)
    {
        if (history.End == history.First || (history.End == _searchedEnd && !_lookFailed))
        {
            return null;
        }

        SearchRequest? request = _phase switch
        {
            Phase.Acquiring or Phase.Confirming => Refit(tracking: belief.Paths.Count > 0),
            _ when history.PilotsSince(_since) < 0.8 * _longFrame => null,
            _ when _lookFailed => ReviewOf(Excess.DelayNs, ExcessStart(), belief),
            _ => Look() ?? Review(belief),
        };
        _lookFailed = false;
        _searchedEnd = request is null ? _searchedEnd : history.End;
        return request;
    }

    /// <param name="changed">Paths came or went.</param>
    public void NoteRefit(int paths, bool changed)
    {
        Excess = history.FindExcess(_since);
        (_failures, _refits) = paths == 0 ? (_failures + 1, 0) : (0, _refits + 1);
        bool quiet = !changed && Excess.Deviations < 6;
        _phase = paths == 0 ? Phase.Acquiring
            : _phase == Phase.Acquiring ? (quiet || _refits >= MostRandomRefits ? Phase.Confirming : Phase.Acquiring)
            : quiet || _refits >= MostRefits ? Phase.Settled : Phase.Confirming;
        (_lookedEnd, _lookPause) = (history.End, 4);
        _pilotCredit = history.End <= MostRefits + 2 ? _extraPilots : _pilotCredit;
    }

    /// <summary>Takes note of a look's or a review's outcome.</summary>
    public void NoteBirths(SearchKind kind, bool born)
    {
        _lookPause = born ? 4 : kind == SearchKind.Look ? Math.Min(_lookPause + 3, 16) : _lookPause;
        Excess = history.FindExcess(_since);

        // What a look cannot explain has been partly taken up by the paths beside it, which must then be free to move.
        _lookFailed = kind == SearchKind.Look && Excess.Deviations > 6;
        _phase = _phase == Phase.Shaken && born && Excess.Share < 0.03 ? Phase.Settled : _phase;
    }

    private SearchRequest Refit(bool tracking)
    {
        // Until something is found the frames cannot be aligned, so every other try takes just one.
        long earliest = tracking ? _since : _failures % 2 == 0 ? history.End - 1 : history.End - 2 - _failures;
        long start = history.WindowStart(earliest, Math.Max(120, 6 * _longFrame));
        _since = tracking ? _since : start;
        return new SearchRequest(SearchKind.Refit, start, DelayRegion.All);
    }

    // The fainter the excess, the more new frames it takes to make another look worthwhile.
    private SearchRequest? Look()
    {
        long newFrames = history.End - _lookedEnd;
        bool explored = history.Newest.Frame.PilotCount > layout.Link.Timing.TrackingPilots;
        bool due = _phase == Phase.Shaken
            || (Excess.Deviations > 4.5 && (explored || newFrames >= _lookPause / 2))
            || (Excess.Deviations > 2.5 && newFrames >= _lookPause);
        _lookedEnd = due ? history.End : _lookedEnd;
        return due ? new SearchRequest(SearchKind.Look, ExcessStart(), DelayRegion.None) : null;
    }

    // A strong excess is sought where it is, though in no fewer pilots than can place it; a faint one in all there are.
    private long ExcessStart()
    {
        long start = history.WindowStart(Excess.Deviations > 6 ? Excess.Since : _since);
        while (start > Math.Max(_since, history.First) && history.PilotsSince(start) < 2 * _longFrame)
        {
            start--;
        }

        return history.WindowStart(start);
    }

    // Two paths taken for one leave little residual, because the filter lets that one wander. So restlessness counts too.
    private SearchRequest? Review(ChannelBelief belief)
    {
        (int suspect, double worst) = (-1, 6);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            bool beside = Math.Abs(belief.Paths[l][Parameter.DelayNs] - Excess.DelayNs) < CellNs && Excess.Share < 0.02;
            double suspicion = ProcessNoise.Restlessness(belief.Tracks[l]) + (beside ? Math.Max(0, 2 * (Excess.Deviations - 3)) : 0);
            (suspect, worst) = suspicion > worst && history.End >= belief.Tracks[l].NextReview ? (l, suspicion) : (suspect, worst);
        }

        // It is better done on a long frame, if one can be afforded.
        bool waited = _reviewWaits;
        _reviewWaits = suspect >= 0 && !waited && _pilotCredit >= _extraPilots && history.Newest.Frame.PilotCount < _longFrame;
        if (suspect < 0 || _reviewWaits || history.PilotsSince(_since) < 2 * _longFrame)
        {
            return null;
        }

        return ReviewOf(belief.Paths[suspect][Parameter.DelayNs], _since, belief);
    }

    private SearchRequest ReviewOf(double middleNs, long earliest, ChannelBelief belief)
    {
        var region = new DelayRegion(middleNs - (1.0 * CellNs), middleNs + (1.0 * CellNs));
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref Track track = ref belief.Tracks[l];
            if (region.Holds(belief.Paths[l]))
            {
                track.NextReview = history.End + ((long)6 << Math.Min(track.Reviews++, 4));
            }
        }

        long start = history.WindowStart(earliest, 4 * _longFrame);
        return new SearchRequest(SearchKind.Review, start, region) { Disturbance = history.Disturbance(start, region) };
    }
}
