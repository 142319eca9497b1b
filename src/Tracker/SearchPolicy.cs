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
    private const int MostRandomRefits = 6, MostRefits = 8;

    private readonly int _longFrame = layout.Link.Timing.AcquisitionPilots;
    private readonly int _extraPilots = layout.Link.Timing.AcquisitionPilots - layout.Link.Timing.TrackingPilots;
    private Age _age;
    private Excess _excess;
    private long _searchedEnd;
    private long _lookedEnd;
    private long _since;
    private int _failures;
    private int _refits;
    private int _lookPause;
    private int _troubledFrames;
    private bool _followUp;
    private bool _reviewWaits;
    private double _pilotCredit;
    private double _birthShare;
    private double _unexplainedPower;

    private enum Age
    {
        Random,
        Aimed,
        Settled,
    }

    public PlanKind Wanted => _age switch
    {
        Age.Random => PlanKind.Acquire,
        Age.Aimed => PlanKind.Explore,
        _ when _pilotCredit > -2 * _extraPilots && (_followUp || _troubledFrames > 0) => PlanKind.Explore,
        _ when _pilotCredit >= _extraPilots && (_reviewWaits || _excess.Deviations > 4.5) => PlanKind.Explore,
        _ => PlanKind.Track,
    };

    /// <summary>Returns the share of the channel's power that is thought to be in paths not yet found.</summary>
    public double MissingShare(double trackedPower) => _birthShare + (_unexplainedPower / (trackedPower + _unexplainedPower));

    /// <summary>Takes note of the history's newest frame, and of the power of the paths tracked in it.</summary>
    public void NoteFrame(double trackedPower)
    {
        int extra = Math.Max(0, history.Newest.Frame.PilotCount - layout.Link.Timing.TrackingPilots);
        _pilotCredit = _age != Age.Settled ? _extraPilots : Math.Min(2 * _extraPilots, _pilotCredit + (0.045 * _extraPilots) - extra);
        _birthShare *= 0.97;
        _followUp = false;
        WeighExcess();
        _troubledFrames = _age == Age.Settled && _unexplainedPower > 0.03 * trackedPower ? _troubledFrames + 1 : 0;
        if (_age != Age.Random && (history.Newest.Paths.Count == 0 || (_troubledFrames > 4 && _unexplainedPower > 0.3 * trackedPower)))
        {
            (_age, _since, _failures, _refits, _birthShare) = (Age.Random, history.End - 1, 0, 0, 0);
        }
    }

    /// <summary>Returns the search that is called for now, if any.</summary>
    public SearchRequest? Choose(ChannelBelief belief)
    {
        if (history.End == _searchedEnd || history.End == history.First)
        {
            return null;
        }

        SearchRequest? request = _age == Age.Settled ? Review(belief) ?? Look() : Refit(belief.Paths.Count > 0);
        _searchedEnd = request is null ? _searchedEnd : history.End;
        return request;
    }

    /// <param name="changed">Paths came or went.</param>
    public void NoteRefit(int paths, bool changed)
    {
        WeighExcess();
        (_failures, _refits) = paths == 0 ? (_failures + 1, 0) : (0, _refits + 1);
        bool quiet = !changed && _excess.Deviations < 6;
        _age = paths == 0 ? Age.Random
            : _age == Age.Random ? (quiet || _refits >= MostRandomRefits ? Age.Aimed : Age.Random)
            : quiet || _refits >= MostRefits ? Age.Settled : Age.Aimed;
        (_lookedEnd, _lookPause) = (history.End, 4);
    }

    /// <summary>Takes note of a look's or a review's outcome.</summary>
    /// <param name="bornShare">The new paths' share of the channel's power.</param>
    public void NoteBirths(SearchKind kind, double bornShare)
    {
        // What is born now was missing before, and as much is likely to be missing still.
        _birthShare += 0.2 * Math.Min(bornShare, 0.01);
        _followUp = bornShare > 0.1;
        _lookPause = bornShare > 0 ? 4 : kind == SearchKind.Look ? Math.Min(_lookPause + 3, 16) : _lookPause;
        WeighExcess();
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
        bool due = _troubledFrames > 0 || (_excess.Deviations > 4.5 && newFrames >= _lookPause / 2)
            || (_excess.Deviations > 2.5 && newFrames >= _lookPause);
        _lookedEnd = due ? history.End : _lookedEnd;
        long start = history.WindowStart(_excess.Deviations > 6 ? _excess.Since : _since);
        return due ? new SearchRequest(SearchKind.Look, start, DelayRegion.None) : null;
    }

    // Two paths taken for one leave little residual, because the filter lets that one wander. So restlessness counts too.
    private SearchRequest? Review(ChannelBelief belief)
    {
        (int suspect, double worst) = (-1, 6);
        double cellNs = Resolution.CellRadians / Math.Max(1e-9, layout.RadiansPer(Parameter.DelayNs));
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            bool beside = Math.Abs(belief.Paths[l][Parameter.DelayNs] - _excess.DelayNs) < cellNs;
            double suspicion = ProcessNoise.Restlessness(belief.Tracks[l]) + (beside ? Math.Max(0, 2 * (_excess.Deviations - 3)) : 0);
            (suspect, worst) = suspicion > worst && history.End >= belief.Tracks[l].NextReview ? (l, suspicion) : (suspect, worst);
        }

        // It is better done on a long frame, if one can be afforded.
        bool waited = _reviewWaits;
        _reviewWaits = suspect >= 0 && !waited && _pilotCredit >= _extraPilots && history.Newest.Frame.PilotCount < _longFrame;
        if (suspect < 0 || _reviewWaits || _troubledFrames == 1)
        {
            return null;
        }

        double middleNs = belief.Paths[suspect][Parameter.DelayNs];
        var region = new DelayRegion(middleNs - (1.2 * cellNs), middleNs + (1.2 * cellNs));
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref Track track = ref belief.Tracks[l];
            if (region.Holds(belief.Paths[l]))
            {
                track.NextReview = history.End + ((long)6 << Math.Min(track.Reviews++, 4));
            }
        }

        return new SearchRequest(SearchKind.Review, history.WindowStart(_since, 5 * _longFrame), region);
    }

    private void WeighExcess()
    {
        _excess = history.FindExcess(_since);
        double gain = 0;
        for (long number = _excess.Since; number < history.End && _excess.Deviations > 4.5; number++)
        {
            gain += history[number].Frame.RandomGain(direct: false);
        }

        _unexplainedPower = gain > 0 ? _excess.Energy / gain : 0;
    }
}
