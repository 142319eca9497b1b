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
    private static readonly double CrowdCells = 1.0;

    private readonly PathLayout _layout;
    private readonly TrackerSettings _settings;
    private readonly WindowModel _model;
    private readonly ResidualProfile _profile;
    private readonly PathPrior _prior;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly BeamSearch _beam;
    private readonly PathSet _tracked;
    private readonly Fit _crowd;
    private readonly Fit _rival;
    private readonly double[] _evidence;
    private readonly bool[] _grownInVain;
    private readonly bool[] _revisited;
    private SearchRequest _request;
    private Stage _stage = Stage.Done;
    private int _givenCount;
    private int _mostPaths;
    private int _delay;
    private int _fruitless;
    private bool _polished;
    private bool _aliasesTried;

    public PathSearch(PathLayout layout, TrackerSettings settings, FrameWindow window, FrameModel frameModel)
    {
        (_layout, _settings) = (layout, settings);
        _model = new WindowModel(layout, window, frameModel, settings.MaxPaths);
        _profile = new ResidualProfile(layout, _model);
        _prior = new PathPrior(layout);
        _fitter = new WindowFitter(layout, _model, _prior, settings.MaxPaths);
        _scanner = new GridScanner(layout, window.MaxPilots);
        _beam = new BeamSearch(layout, _model, _fitter, _scanner, _profile, _prior, settings);
        (Result, _crowd, _rival) = (new Fit(settings.MaxPaths), new Fit(settings.MaxPaths), new Fit(settings.MaxPaths));
        _tracked = new PathSet(settings.MaxPaths);
        _evidence = new double[settings.MaxPaths];
        (_grownInVain, _revisited) = (new bool[_profile.Delays.Count], new bool[_profile.Delays.Count]);
    }

    private enum Stage
    {
        Preparing,
        Polishing,
        Choosing,
        Growing,
        Revisiting,
        Done,
    }

    /// <summary>The best fit so far, at the window's reference time.</summary>
    public Fit Result { get; }

    /// <summary>Whether the search has found a path that it was not given.</summary>
    public bool Changed { get; private set; }

    /// <summary>The paths that were tracked when the search began.</summary>
    public ReadOnlySpan<PathState> Tracked => _tracked.All;

    private FrameWindow Window => _model.Window;

    private int Room => _mostPaths - Result.Paths.Count;

    private ReadOnlySpan<PathState> HeldStill => _fitter.Given.All[_givenCount..];

    /// <summary>Begins a search of the window, which must not change until it ends.</summary>
    /// <param name="tracked">Those that the request leaves as given must be out of the window's samples.</param>
    public void Start(ReadOnlySpan<PathState> tracked, ReadOnlySpan<PathState> lost, in SearchRequest request)
    {
        _prior.Lost.SetTo(lost);
        Result.Paths.Clear();
        _fitter.Given.Clear();
        _tracked.SetTo(tracked);
        foreach (ref readonly PathState path in tracked)
        {
            (request.Free.Holds(path) ? Result.Paths : _fitter.Given).Add(path);
        }

        (_request, _stage, _givenCount, _fruitless, _model.MultiplyAdds) = (request, Stage.Preparing, _fitter.Given.Count, 0, 0);
        (_aliasesTried, Changed) = (false, false);

        // Many new paths at once are more likely patches on a poor model than real.
        int mostNew = request.Kind == SearchKind.Refit ? _settings.MaxPaths : request.Kind == SearchKind.Look ? 4 : 2;
        _mostPaths = Math.Min(_settings.MaxPaths - _givenCount, Result.Paths.Count + mostNew);
        OpenAll();
    }

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        _stage = _stage switch
        {
            Stage.Preparing => Prepare(),
            Stage.Polishing => Polish(),
            Stage.Choosing => Choose(),
            Stage.Growing => _beam.Step() ? Stage.Growing : EndGrowth(),
            Stage.Revisiting => _beam.Step() && !OutOfWork(1.5) ? Stage.Revisiting : EndRevisit(),
            _ => Stage.Done,
        };
        return _stage != Stage.Done;
    }

    /// <summary>Appends the result to a belief, with its covariance.</summary>
    public void AppendResult(ChannelBelief belief)
    {
        int first = belief.Paths.Count * _layout.Width, width = _model.Width;
        _profile.Compute(Result.Paths.All);
        _fitter.Misfit = _profile.MisfitOfWhole();
        _fitter.Score(Result);

        // A review stands only if steady paths explain the frames. If they cannot, the paths are truly restless.
        Changed &= _request.Kind != SearchKind.Review || _profile.Disturbance(_request.Free) < Math.Max(5, 0.4 * _request.Disturbance);
        AlignedMatrix<double> covariance = _fitter.Covariance(Result);
        for (int l = 0; l < Result.Paths.Count; l++)
        {
            belief.Add(Result.Paths[l]);
            bool neighbour = _prior.HasNeighbour(Result.Paths[l], Result.Paths.All[..l]) || _prior.HasNeighbour(Result.Paths[l], Result.Paths.All[(l + 1)..]) || _prior.HasNeighbour(Result.Paths[l], _fitter.Given.All);
            double evidence = Math.Pow(Result.Paths[l].Amplitude, 2) / (2 * covariance[l * width, l * width]);
            belief.Tracks[^1].LogOdds = neighbour ? Math.Max(3, evidence - _prior.NeighbourCost) : Math.Max(-1, evidence - _prior.LoneCost - 0);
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

    private bool OutOfWork(double share) => _model.MultiplyAdds > share * 1 * (_request.Kind == SearchKind.Refit ? 1 : 0.25) * _settings.SearchMultiplyAdds;

    private Stage Prepare()
    {
        _scanner.Prepare(Window, _request.DopplerHz.Low, _request.DopplerHz.High);
        _prior.Prepare(Window, _request, _scanner.Dopplers, _tracked);
        return Stage.Polishing;
    }

    // Refines all paths together, and drops the weakest if it does not pay.
    private Stage Polish()
    {
        _polished = true;
        if (Result.Paths.Count == 0)
        {
            return Stage.Choosing;
        }

        _profile.Compute(Result.Paths.All);
        _fitter.Misfit = _profile.MisfitOfWhole();
        for (int round = 0; _request.Realign && round < 2; round++)
        {
            _model.Align(Result.Paths.All);
            _fitter.Refine(Result, 2, 0.1);
        }

        _fitter.Refine(Result, 10, 0.2);
        if (TryPrune())
        {
            Changed |= _request.Kind == SearchKind.Refit;
            return Stage.Polishing;
        }

        for (int l = 0; l < Result.Paths.Count && !_aliasesTried; l++)
        {
            TryAlias(l, Parameter.UserCosine);
            TryAlias(l, Parameter.U);
            TryAlias(l, Parameter.V);
        }

        _aliasesTried = true;
        return Stage.Choosing;
    }

    // An array gives two directions the same phases when they lie a wavelength per pitch apart. Only beam squint and the
    // wavefront's curvature tell them apart, and no small step leads from one to the other.
    private void TryAlias(int path, Parameter direction)
    {
        for (int side = -1; side <= 1; side += 2)
        {
            _rival.SetTo(Result);
            if (_layout.TryAlias(ref _rival.Paths[path], direction, side))
            {
                _profile.Compute(Result.Paths.All);
                _fitter.Misfit = _profile.MisfitNear(Result.Paths[path][Parameter.DelayNs]);
                _fitter.Score(Result);
                _fitter.Refine(_rival, 2, 0.5);
                if (_rival.Cost < Result.Cost - 0.5)
                {
                    Changed |= _request.Kind == SearchKind.Review && _rival.Cost < Result.Cost - 10;
                    Result.SetTo(_rival);
                }
            }
        }
    }

    private bool TryPrune()
    {
        _profile.Compute(Result.Paths.All);
        _fitter.Misfit = new Misfit(Window.NoiseVariance, Result.Energy, Window.SampleCount);
        _fitter.WeighPaths(Result, _evidence);
        int weakest = 0;
        for (int l = 0; l < Result.Paths.Count; l++)
        {
            _evidence[l] /= Math.Max(1, _profile.EnergyNear(Result.Paths[l][Parameter.DelayNs]) / _profile.NoiseEnergy);
            weakest = _evidence[l] < _evidence[weakest] ? l : weakest;
        }

        if (_evidence[weakest] > 1.5 * _prior.LoneCost)
        {
            return false;
        }

        _fitter.Misfit = _profile.MisfitNear(Result.Paths[weakest][Parameter.DelayNs]);
        _fitter.Score(Result);
        _rival.SetTo(Result);
        _rival.Paths.RemoveAt(weakest);
        _fitter.Refine(_rival, 4, 0.5);
        if (_rival.Cost >= Result.Cost)
        {
            return false;
        }

        Result.SetTo(_rival);
        return true;
    }

    // Growth comes first, at the strongest delay that may still yield; then the crowds, the worst first.
    private Stage Choose()
    {
        _profile.Compute(Result.Paths.All);
        _delay = -1;
        for (int i = 0; i < _grownInVain.Length; i++)
        {
            _delay = !_grownInVain[i] && (_delay < 0 || _profile.Energies[i] > _profile.Energies[_delay]) ? i : _delay;
        }

        if (_delay >= 0 && Room > 0 && _fruitless < 2 && !OutOfWork(3))
        {
            double delayNs = _profile.Delays.DelayNs(_delay);
            Focus(delayNs, 1.5, _profile.MisfitNear(delayNs));
            _beam.Start(_crowd, _crowd, new BeamSearch.Scope(Width: 1, Branches: 2, Depth: 1, Splits: 1 > 0, delayNs, delayNs));
            return Stage.Growing;
        }

        return !_polished ? Stage.Polishing : _request.Kind != SearchKind.Look && !OutOfWork(1) ? ChooseCrowd() : Stage.Done;
    }

    private Stage EndGrowth()
    {
        if (!Unfocus())
        {
            // Failing on a crowd says nothing of the weaker delays, so only failing on near-noise counts.
            _profile.Compute(Result.Paths.All);
            _fruitless += _profile.Energies[_delay] < _profile.NoiseEnergy + (3 * _prior.LoneCost * Window.NoiseVariance) ? 1 : 0;
            Around(_grownInVain, 2).Fill(true);
            for (int i = 0; i < _grownInVain.Length; i++)
            {
                _grownInVain[i] |= _profile.MayBeSidelobe(i, _delay);
            }
        }

        return Stage.Choosing;
    }

    private Stage ChooseCrowd()
    {
        (_delay, double size) = (-1, 1.5);
        for (int i = 0; i < _revisited.Length; i++)
        {
            double crowding = Crowding(i);
            (_delay, size) = crowding > size && !_revisited[i] ? (i, crowding) : (_delay, size);
        }

        if (_delay < 0)
        {
            return Stage.Done;
        }

        double middleNs = _profile.Delays.DelayNs(_delay);
        bool unexplained = _profile.IsUnexplained(_delay);
        Focus(middleNs, CrowdCells, _profile.MisfitNear(middleNs) with { Samples = 1.3 * Window.PilotCount });
        _rival.Paths.Clear();
        _fitter.Score(_rival);

        // The fewer pilots there are for each path, the more often a wrong atom outscores the right ones.
        int width = Math.Max(2, (int)(8 * 4 * (size - 1) * (size - 1) / Window.PilotCount));
        int depth = unexplained ? Math.Max(_crowd.Paths.Count + 1, Math.Min(8, (int)(0.35 * Window.PilotCount))) : _crowd.Paths.Count;
        double reachNs = (CrowdCells + 0.3) * Resolution.CellRadians / Math.Max(1e-9, _layout.RadiansPer(Parameter.DelayNs));
        _beam.Start(_rival, _crowd, new BeamSearch.Scope(
            width, Math.Min(width + 1, 5), Math.Min(depth, _crowd.Paths.Count + Room), Splits: 0 > 0, middleNs - reachNs, middleNs + reachNs));
        return _crowd.Paths.Count + Room > 0 ? Stage.Revisiting : EndRevisit();
    }

    private Stage EndRevisit()
    {
        if (Unfocus())
        {
            // What was sought beside the old fit deserves another look.
            OpenAll();
            _fruitless = Math.Max(0, _fruitless - 1);
        }

        Around(_revisited, 2).Fill(true);
        return _polished ? Stage.Choosing : Stage.Polishing;
    }

    private Span<bool> Around(bool[] marks, int reach) => marks.AsSpan(Math.Max(0, _delay - reach)..Math.Min(marks.Length, _delay + reach + 1));

    private void OpenAll()
    {
        for (int i = 0; i < _revisited.Length; i++)
        {
            _revisited[i] = _grownInVain[i] = !_request.Sought.Holds(_profile.Delays.DelayNs(i));
        }
    }

    // How many paths share a delay. Energy that no single path could explain counts as several more.
    private double Crowding(int delay)
    {
        double count = _profile.IsUnexplained(delay) ? 2 + (0.1 * Math.Log(_profile.Energies[delay] / _profile.NoiseEnergy)) : 0;
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            count += 1 / (1 + Math.Pow(CellsFrom(path, _profile.Delays.DelayNs(delay)) / (0.8 * CrowdCells), 4));
        }

        return count;
    }

    private double CellsFrom(in PathState path, double delayNs) =>
        Math.Abs(path[Parameter.DelayNs] - delayNs) * _layout.RadiansPer(Parameter.DelayNs) / Resolution.CellRadians;

    // Makes the paths near a delay the crowd, and takes all others out of the window.
    private void Focus(double delayNs, double cells, Misfit misfit)
    {
        _fitter.Misfit = misfit;
        _crowd.Paths.Clear();
        foreach (ref readonly PathState path in Result.Paths.All)
        {
            (CellsFrom(path, delayNs) <= cells ? _crowd.Paths : _fitter.Given).Add(path);
        }

        _model.Subtract(HeldStill);
        _fitter.Score(_crowd);
    }

    // Puts the others back, and takes the beam's fit in place of the crowd if it is better.
    private bool Unfocus()
    {
        bool better = _beam.Best.Cost < _crowd.Cost - (_request.Kind == SearchKind.Refit ? 0 : 3) && !_beam.AreAlike(_beam.Best, _crowd);
        _model.Subtract(HeldStill, putBack: true);
        if (better)
        {
            Result.Paths.SetTo(HeldStill);
            Result.Paths.AddRange(_beam.Best.Paths.All);
            (_polished, _aliasesTried, Changed) = (false, false, Changed || _request.Kind != SearchKind.Review || _beam.Best.Cost < _crowd.Cost - 8);
        }

        _fitter.Given.Truncate(_givenCount);
        return better;
    }
}
