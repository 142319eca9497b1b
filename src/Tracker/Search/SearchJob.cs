using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>One user's work beside the frame loop: a search, and then catching up with the frames that came meanwhile.</summary>
/// <remarks>
/// The frame loop loads it and collects from it; in between, any one thread steps it. It shares nothing with the
/// frame loop, since it works on copies of the frames. Only construction allocates.
/// </remarks>
internal sealed class SearchJob
{
    private readonly PathLayout _layout;
    private readonly FrameWindow _window;
    private readonly FrameAligner _aligner;
    private readonly PathSearch _search;
    private bool _searching;
    private int _nextFrame;

    public SearchJob(PathLayout layout, TrackerSettings settings)
    {
        var model = new FrameModel(layout, settings.MaxPaths);
        _layout = layout;
        _window = new FrameWindow(layout);
        _aligner = new FrameAligner(layout);
        _search = new PathSearch(layout, settings, _window, model);
        Filter = new PathFilter(layout, model, settings.MaxPaths);
    }

    /// <summary>Holds what the search found, as of the last frame loaded.</summary>
    public PathFilter Filter { get; }

    public SearchTerms Terms { get; private set; }

    /// <summary>The history's number for the first frame that has not been loaded.</summary>
    public long End { get; private set; }

    /// <summary>The summed common offset of the newest frame searched, to which the others were aligned.</summary>
    public CommonOffset Offset { get; private set; }

    /// <summary>Loads the history's frames from <paramref name="start"/> on for a search.</summary>
    /// <param name="known">The tracked paths, at the newest frame's time.</param>
    public void LoadSearch(FrameHistory history, long start, ReadOnlySpan<PathState> known, SearchTerms terms)
    {
        (Terms, End, Offset, _searching) = (terms, history.End, history[history.End - 1].Offset, true);
        _window.Clear();
        for (long number = start; number < End; number++)
        {
            KeptFrame kept = history[number];
            Observation copy = _window.Add(kept.Frame);
            if (terms.Residuals)
            {
                kept.Residual.CopyRowsTo(copy.Samples, copy.PilotCount);
            }

            _aligner.Shift(copy, Offset - kept.Offset);
        }

        _search.Start(known, terms);
        _nextFrame = _window.Frames.Length;
    }

    /// <summary>Loads as many as it can hold of the frames that have come since the last load.</summary>
    public void LoadBacklog(FrameHistory history)
    {
        _window.Clear();
        _nextFrame = 0;
        for (End = Math.Max(End, history.First); End < history.End && _window.Frames.Length < FrameWindow.MaxFrames; End++)
        {
            _window.Add(history[End].Frame);
        }
    }

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        if (_searching)
        {
            _searching = _search.Step();
            if (!_searching)
            {
                TakeResult();
            }
        }
        else if (_nextFrame < _window.Frames.Length)
        {
            Observation frame = _window.Frames[_nextFrame++];
            Filter.Predict(frame.CenterSeconds);
            if (Filter.Belief.Paths.Count > 0)
            {
                Filter.Update(frame, WorkBudget.Unlimited);
            }
        }

        return _searching || _nextFrame < _window.Frames.Length;
    }

    private void TakeResult()
    {
        ChannelBelief belief = Filter.Belief;
        belief.Paths.Clear();
        belief.TimeSeconds = _window.ReferenceSeconds;
        _search.AppendResult(belief);
        if (Terms.Realign && !Terms.Residuals)
        {
            // Aligning the frames has made up whatever common Doppler shift the paths were given.
            belief.LoosenTogether(Parameter.DopplerHz, Math.Pow(0.05 * _layout.MaxDopplerHz, 2));
        }
    }
}
