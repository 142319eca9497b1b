using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Stage I over a window of frames: finds the paths that explain it, in resumable steps.</summary>
/// <remarks>
/// A greedy pass comes first. It goes wrong where several paths share a delay, so each such crowd is then taken out
/// and sought afresh by a wider search, with all other paths held still. One thread at a time. Only construction
/// allocates.
/// </remarks>
internal sealed class PathSearch
{
    // Paths this close to a crowd's middle, in delay cells, belong to it.
    private const double CrowdCells = 1.0;

    private readonly PathLayout _layout;
    private readonly TrackerSettings _settings;
    private readonly WindowModel _model;
    private readonly PathPrior _prior;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly BeamSearch _beam;
    private readonly PathSet _tracked;
    private readonly Fit _crowd;
    private readonly Fit _empty = new(1);
    private readonly double[] _revisitedNs;
    private int _revisits;
    private SearchTerms _terms;
    private Stage _stage = Stage.Done;
    private bool _changed;

    public PathSearch(PathLayout layout, TrackerSettings settings, FrameWindow window, FrameModel frameModel)
    {
        (_layout, _settings) = (layout, settings);
        _model = new WindowModel(layout, window, frameModel, settings.MaxPaths);
        _prior = new PathPrior(layout);
        _fitter = new WindowFitter(layout, _model, _prior, settings.MaxPaths);
        _scanner = new GridScanner(layout, window.MaxPilots);
        _beam = new BeamSearch(layout, _model, _fitter, _scanner, _prior, settings);
        _tracked = new PathSet(settings.MaxPaths);
        (Result, _crowd) = (new Fit(settings.MaxPaths), new Fit(settings.MaxPaths));
        _revisitedNs = new double[2 * settings.MaxPaths];
    }

    private enum Stage
    {
        Preparing,
        Polishing,
        Growing,
        Choosing,
        Revisiting,
        Done,
    }

    /// <summary>The best fit so far, at the window's reference time.</summary>
    public Fit Result { get; }

    /// <summary>Begins a search of the window, which must not change until it ends.</summary>
    /// <param name="known">
    /// Paths to start from, which may be moved or dropped; or, if the window holds residuals, those already out of it.
    /// </param>
    public void Start(ReadOnlySpan<PathState> known, SearchTerms terms)
    {
        Result.Paths.SetTo(terms.Residuals ? [] : known);
        _tracked.SetTo(terms.Residuals ? known : []);
        (_terms, _stage, _revisits, _changed, _model.MultiplyAdds) = (terms, Stage.Preparing, 0, true, 0);
    }

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        _stage = _stage switch
        {
            Stage.Preparing => Prepare(),
            Stage.Polishing => Polish(),
            Stage.Growing => _beam.Step() && !OutOfWork(4) ? Stage.Growing : EndGrowth(),
            Stage.Choosing => ChooseCrowd(),
            Stage.Revisiting => _beam.Step() && !OutOfWork(1.5) ? Stage.Revisiting : EndRevisit(),
            _ => Stage.Done,
        };
        return _stage != Stage.Done;
    }

    /// <summary>Appends the result to a belief, with its covariance.</summary>
    public void AppendResult(ChannelBelief belief)
    {
        int first = belief.Paths.Count * _layout.Width, width = _model.Width;
        AlignedMatrix<double> covariance = _fitter.Covariance(Result);
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            belief.Add(path);
        }

        for (int i = 0; i < Result.Paths.Count * _layout.Width; i++)
        {
            (int path, int place) = Math.DivRem(i, _layout.Width);
            if (place >= width)
            {
                belief.Covariance[first + i, first + i] = Math.Pow(_prior.Of(Result.Paths[path], _layout.Parameters[place]).Deviation, 2);
                continue;
            }

            for (int other = 0; other < Result.Paths.Count; other++)
            {
                covariance.Row((path * width) + place).Slice(other * width, width)
                    .CopyTo(belief.Covariance.Row(first + i)[(first + (other * _layout.Width))..]);
            }
        }
    }

    private FrameWindow Window => _model.Window;

    private int Room => _settings.MaxPaths - _tracked.Count;

    private bool OutOfWork(double share) => _model.MultiplyAdds > share * 1 * _settings.SearchMultiplyAdds;

    private Stage Prepare()
    {
        _scanner.Prepare(Window, _terms.LowDopplerHz, _terms.HighDopplerHz);
        _prior.Prepare(Window, _terms.LowDopplerHz, _terms.HighDopplerHz, _scanner.Dopplers, _terms.Residuals);
        return Stage.Polishing;
    }

    // Refines all paths together, drops those that do not pay, and grows the fit if it has changed.
    private Stage Polish()
    {
        _fitter.Given.SetTo(_tracked.All);
        _fitter.Misfit = Misfit.OfWhole(Window);
        for (int round = 0; _terms.Realign && Result.Paths.Count > 0 && round < 2; round++)
        {
            _model.Align(Result.Paths.All);
            _fitter.Refine(Result, 2, 0.1);
        }

        _fitter.Refine(Result, 10, 0.1);
        if (Result.Paths.Count > 0 && _beam.TryPrune(Result))
        {
            return Stage.Polishing;
        }

        if (!_changed)
        {
            return Stage.Choosing;
        }

        _changed = false;
        _beam.Start(Result, Result, new BeamSearch.Scope(Width: 1, Branches: 2, Room, Delays: 3));
        return Stage.Growing;
    }

    private Stage EndGrowth()
    {
        bool grown = _beam.Best.Cost < Result.Cost;
        Result.SetTo(_beam.Best);
        return grown ? Stage.Polishing : Stage.Choosing;
    }

    private Stage ChooseCrowd()
    {
        (double middleNs, int size) = (0, 1);
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            int count = CountNear(path[Parameter.DelayNs]);
            (middleNs, size) = count > size && !WasRevisited(path[Parameter.DelayNs]) ? (path[Parameter.DelayNs], count) : (middleNs, size);
        }

        if (size < 2 || _revisits == _revisitedNs.Length || OutOfWork(1))
        {
            return Stage.Done;
        }

        _revisitedNs[_revisits++] = middleNs;
        _crowd.Paths.Clear();
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            (IsNear(path[Parameter.DelayNs], middleNs, CrowdCells) ? _crowd.Paths : _fitter.Given).Add(path);
        }

        double reachNs = (CrowdCells + 0.3) * Resolution.CellRadians / _layout.RadiansPer(Parameter.DelayNs);
        double excess = 1.3 * Math.Max(0, _beam.PeakLeft(Result, middleNs - reachNs, middleNs + reachNs) - (Window.PilotCount * Math.Min(1.3 * Window.NoiseVariance, _fitter.Misfit.EffectiveNoise(Result.Energy))));
        double floor = Math.Max(Result.Energy - excess, 0.5 * Math.Min(Result.Energy, Window.NoiseVariance * Window.SampleCount));
        _model.Subtract(HeldStill);
        _fitter.Misfit = new Misfit(_fitter.Misfit.EffectiveNoise(floor), floor, 1.5 * Window.PilotCount);
        _fitter.Score(_crowd);
        _fitter.Score(_empty);

        // The fewer pilots there are for each path, the more often a wrong atom outscores the right ones.
        int width = Math.Max(2, (int)(8 * 4 * (size - 1) * (size - 1) / Window.PilotCount));
        _beam.Start(_empty, _crowd, new BeamSearch.Scope(
            width, Branches: Math.Min(width + 1, 6), Math.Min(size + 1, Room - HeldStill.Length), Slack: 15, FromDelayNs: middleNs - reachNs, ToDelayNs: middleNs + reachNs));
        return Stage.Revisiting;
    }

    private ReadOnlySpan<PathState> HeldStill => _fitter.Given.All[_tracked.Count..];

    private Stage EndRevisit()
    {
        _model.Subtract(HeldStill, putBack: true);
        if (_beam.Best.Cost >= _crowd.Cost)
        {
            _fitter.Given.SetTo(_tracked.All);
            _fitter.Misfit = Misfit.OfWhole(Window);
            return Stage.Choosing;
        }

        // What a crowd leaves unexplained is not grown on, since the wider search has just found nothing there.
        _changed = _beam.Best.Energy < _fitter.Misfit.FloorEnergy + (2 * Window.PilotCount * Window.NoiseVariance);
        Result.Paths.SetTo(HeldStill);
        Result.Paths.AddRange(_beam.Best.Paths.All);

        // The neighbouring crowds were sought beside the old fit, so they deserve another look.
        _revisitedNs[0] = _revisitedNs[_revisits - 1];
        _revisits = 1;
        return Stage.Polishing;
    }

    private int CountNear(double delayNs)
    {
        int count = 0;
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            count += IsNear(path[Parameter.DelayNs], delayNs, CrowdCells) ? 1 : 0;
        }

        return count;
    }

    private bool WasRevisited(double delayNs)
    {
        foreach (double revisitedNs in _revisitedNs.AsSpan(0, _revisits))
        {
            if (IsNear(delayNs, revisitedNs, CrowdCells * 0.7))
            {
                return true;
            }
        }

        return false;
    }

    private bool IsNear(double firstNs, double secondNs, double cells) =>
        Math.Abs(firstNs - secondNs) * _layout.RadiansPer(Parameter.DelayNs) <= cells * Resolution.CellRadians;
}

/// <summary>What a search is asked to do.</summary>
/// <param name="Residuals">The window holds what tracked paths left, and only new paths are sought.</param>
/// <param name="Realign">The radio's phase and timing jump, so the frames' alignment is refined with the paths.</param>
internal readonly record struct SearchTerms(bool Residuals, bool Realign, double LowDopplerHz, double HighDopplerHz);
