using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// One user's work beside the frame loop: a search, and then catching up with the frames that came meanwhile.
/// </summary>
/// <remarks>
/// The frame loop loads it and collects from it; in between, any one thread steps it. It shares nothing with the
/// frame loop, since it works on copies of the frames. Only construction allocates.
/// </remarks>
internal sealed class SearchJob
{
    private const int PredictedFramesPerRound = 6;

    // Catching up leaves gaps of this share of the time seen so far, since that tells the paths' rates ever better.
    private const double GapShare = 0.3, MostGapFrames = 16;

    private readonly PathLayout _layout;
    private readonly FrameWindow _window;
    private readonly FrameAligner _aligner;
    private readonly PathSearch _search;
    private readonly FoundSupport _support;
    private readonly FrameModel _model;
    private readonly PathSet[] _given;
    private readonly CommonOffset[] _offsets = new CommonOffset[FrameWindow.MaxFrames];
    private volatile bool _abandoned;
    private bool _searching;
    private int _nextFrame;
    private int _catchUps;
    private long _reservedEnd;
    private double _firstSeconds;
    private double _lastSeconds;

    public SearchJob(PathLayout layout, TrackerSettings settings)
    {
        _model = new FrameModel(layout, settings.MaxPaths);
        _layout = layout;
        _support = new FoundSupport(layout, settings);
        _window = new FrameWindow(layout);
        _aligner = new FrameAligner(layout);
        _search = new PathSearch(layout, settings, _window, _model);
        Filter = new PathFilter(layout, _model, settings);
        _given = [.. Enumerable.Range(0, FrameWindow.MaxFrames).Select(_ => new PathSet(settings.MaxPaths))];
    }

    /// <summary>Holds what the search found, as of the last frame loaded.</summary>
    public PathFilter Filter { get; }

    public SearchRequest Request { get; private set; }

    /// <summary>Whether the search has found a path that it was not given.</summary>
    public bool Changed => _search.Changed;

    /// <summary>The history's number for the first frame that has not been loaded.</summary>
    public long End { get; private set; }

    /// <summary>How many pilots were last loaded.</summary>
    public int PilotCount => _window.PilotCount;

    /// <summary>The summed common offset of the newest frame searched, to which the others were aligned.</summary>
    public CommonOffset Offset { get; private set; }

    /// <summary>Loads the history's frames for a search.</summary>
    /// <param name="tracked">The paths at the newest frame's time, as <see cref="Filter"/>'s are for a recheck.</param>
    public void LoadSearch(
        FrameHistory history, ReadOnlySpan<PathState> tracked, ReadOnlySpan<PathState> lost, in SearchRequest request)
    {
        (Request, End, Offset, _searching) = (request, history.End, history.Newest.Offset, true);
        _search.Start(tracked, lost, Filter.Belief.Paths.All, request);
        _window.Clear();
        for (long number = request.Start; number < End; number++)
        {
            KeptFrame kept = history[number];
            PathSet given = _given[_window.Frames.Length];
            given.Clear();
            foreach (ref readonly PathState path in kept.Paths.All)
            {
                if (!Replaced(default).Holds(path, Offset - kept.Offset))
                {
                    given.Add(path);
                }
            }

            _offsets[_window.Frames.Length] = Offset - kept.Offset;
            _window.Add(kept.Frame);
        }

        (_nextFrame, _catchUps, _abandoned) = (0, 0, false);
        (_firstSeconds, _lastSeconds) = (_window.Frames[0].TimeSeconds, _window.Frames[^1].TimeSeconds);
    }

    /// <summary>Returns the paths that the findings take the place of.</summary>
    /// <param name="since">The common offset that frames have brought since the newest one searched.</param>
    public Replaced Replaced(CommonOffset since) => new(Request.Free.After(since), _search.Tracked, Request.Free);

    /// <summary>Returns whether what it has found is too old to be taken in by prediction alone.</summary>
    /// <remarks>
    /// Each round of catching up makes a refit's prediction safer, so that a starved thread gets there too. Other
    /// searches are rechecked instead, once.
    /// </remarks>
    public bool IsBehind(FrameHistory history) => Filter.Belief.Paths.Count > 0 && (Request.Kind == SearchKind.Refit
        ? history.End - End > _catchUps * PredictedFramesPerRound
        : history.End - End > PredictedFramesPerRound && Changed && !Request.IsRecheck);

    /// <summary>Sets the history's newest frame aside if a refit that is out will need it to catch up.</summary>
    /// <remarks>The history would not keep it for as long as a slow refit takes.</remarks>
    public void Reserve(FrameHistory history)
    {
        Observation frame = history.Newest.Frame;
        if (IsWanted(frame) && _window.TryReserve(frame))
        {
            (_reservedEnd, _lastSeconds) = (history.End, frame.TimeSeconds);
        }
    }

    /// <summary>Loads some of the frames that have come since the last load, and the newest if there is room.</summary>
    public void LoadBacklog(FrameHistory history)
    {
        _window.MoveOnToReserved();
        (_nextFrame, _catchUps, End) = (0, _catchUps + 1, Math.Max(End, _reservedEnd));
        for (long number = Math.Max(End, history.First); number < history.End && !_window.IsFull; number++)
        {
            Observation frame = history[number].Frame;
            if (IsWanted(frame) || number == history.End - 1)
            {
                _window.Add(frame);
                (End, _lastSeconds) = (number + 1, frame.TimeSeconds);
            }
        }
    }

    /// <inheritdoc cref="PathSearch.Hurry"/>
    public void Hurry() => _search.Hurry();

    /// <summary>Ends the work at its next step, with nothing to collect. Any thread may call it.</summary>
    public void Abandon() => _abandoned = true;

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        if (_abandoned)
        {
            return false;
        }

        if (_searching && _nextFrame < _window.Frames.Length)
        {
            // What is given is taken out as it was in each frame, however restless it has been.
            Observation frame = _window.Frames[_nextFrame];
            _model.Evaluate(frame, _given[_nextFrame].All);
            _model.Residual.CopyRowsTo(frame.Samples, frame.PilotCount);
            _aligner.Shift(frame, _offsets[_nextFrame++]);
        }
        else if (_searching)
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

    private bool IsWanted(Observation frame) => frame.TimeSeconds - _lastSeconds >= Math.Min(
        GapShare * (_lastSeconds - _firstSeconds), MostGapFrames * _layout.Link.Timing.FramePeriodSeconds);

    private void TakeResult()
    {
        ChannelBelief belief = Filter.Belief;
        _search.WriteResult(belief);
        _support.Weigh(belief, _search.Given, _search.Trend);
        if (Request.Realign)
        {
            // Aligning the frames has made up whatever common Doppler shift the paths were given.
            belief.LoosenTogether(Parameter.DopplerHz, (0.05 * _layout.MaxDopplerHz).Squared());
        }
    }
}
