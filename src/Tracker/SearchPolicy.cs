using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Decides when one user's frames are searched, and when more pilots are worth asking for.</summary>
/// <remarks>
/// A young fit is not trusted: it may explain the pilots it was fitted to and still be wrong. So all frames so far
/// are refitted together as more come, until new pilots stop changing it. From then on only the residuals are
/// searched, when they stand out from the noise. It belongs to the frame loop.
/// </remarks>
internal sealed class SearchPolicy(PathLayout layout, FrameHistory history)
{
    private readonly int _extraPilots = layout.Link.Timing.AcquisitionPilots - layout.Link.Timing.TrackingPilots;
    private long _searchedEnd;
    private long _youngSince;
    private int _failures;
    private int _refits;
    private int _quietRefits;
    private bool _young = true;
    private bool _followUp;
    private Excess _excess;
    private double _pilotCredit;
    private double _birthShare;
    private double _unexplainedPower;

    /// <summary>The first frame of the last refit.</summary>
    public long RefitStart { get; private set; }

    /// <summary>The first frame of the last search of the residuals.</summary>
    public long BirthStart { get; private set; }

    public bool IsYoung => _young;

    public bool WantsExploring => (_pilotCredit >= _extraPilots && _excess.Deviations > 4.5)
        || (_pilotCredit > -2 * _extraPilots && (_followUp || _excess.Deviations > 9));

    /// <summary>Returns the share of the channel's power that is thought to be in paths not yet found.</summary>
    public double MissingShare(double trackedPower) => _birthShare + (_unexplainedPower / (trackedPower + _unexplainedPower));

    /// <summary>Takes note of the history's newest frame.</summary>
    public void NoteFrame(bool tracking)
    {
        Observation frame = history[history.End - 1].Frame;
        if (!tracking && !_young)
        {
            (_young, _youngSince, _failures, _refits, _quietRefits, _birthShare) = (true, history.End - 1, 0, 0, 0, 0);
        }

        int extra = Math.Max(0, frame.PilotCount - layout.Link.Timing.TrackingPilots);
        _pilotCredit = _young ? _extraPilots : Math.Min(2 * _extraPilots, _pilotCredit + 0.6 - extra);
        _birthShare *= 0.97;
        _followUp = false;
        Review();
    }

    /// <summary>Says whether to search now, and what: residuals or whole frames, from which frame on.</summary>
    public bool TryChoose(bool tracking, out bool residuals, out long start)
    {
        long newFrames = history.End - _searchedEnd;
        (residuals, start) = (tracking && !_young, 0);
        if (newFrames == 0 || history.End == history.First)
        {
            return false;
        }

        if (!residuals)
        {
            // Until something is found the frames cannot be aligned, so every other try takes just one.
            long earliest = tracking ? _youngSince : _failures % 2 == 0 ? history.End - 1 : history.End - 2 - _failures;
            RefitStart = start = history.WindowStart(earliest, 6 * layout.Link.Timing.AcquisitionPilots);
            _youngSince = tracking ? _youngSince : start;
        }
        else
        {
            // The fainter the excess, the more new frames it takes to make another look worthwhile.
            bool due = _excess.Deviations > 9 || (_excess.Deviations > 4 && newFrames >= 2)
                || (_excess.Deviations > 2.5 && newFrames >= 6);
            if (!due)
            {
                return false;
            }

            BirthStart = start = history.WindowStart(_excess.Deviations > 6 ? _excess.Since : 0, int.MaxValue);
        }

        _searchedEnd = history.End;
        return true;
    }

    /// <param name="changes">How many paths came or went.</param>
    public void NoteRefit(int paths, int changes)
    {
        _failures = paths == 0 ? _failures + 1 : 0;
        _refits = paths == 0 ? 0 : _refits + 1;
        _quietRefits = changes == 0 && paths > 0 ? _quietRefits + 1 : 0;
        _young = paths == 0 || _refits < 2 || (_quietRefits < 1 && _refits < 6);
    }

    /// <param name="share">The new paths' share of the channel's power.</param>
    public void NoteBirths(int paths, double share)
    {
        // What is born now was missing before, and as much is likely to be missing still.
        _birthShare += 0.2 * Math.Min(share, 0.03);
        _followUp = paths > 0 && share > 0.1;
    }

    /// <summary>Looks at the kept residuals again.</summary>
    public void Review()
    {
        _excess = history.FindExcess(_youngSince);
        double gain = 0, pilots = 0;
        for (long number = _excess.Since; number < history.End; number++)
        {
            gain += history[number].Frame.RandomGain(direct: false);
            pilots += history[number].Frame.PilotCount;
        }

        double noise = history[history.End - 1].Frame.NoiseVariance;
        _unexplainedPower = _excess.Deviations > 4.5 && gain > 0 ? (_excess.Ratio - 1) * noise * pilots / gain : 0;
    }
}
