using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Stage I over a window of frames: finds the paths that explain it, in resumable steps.</summary>
/// <remarks>
/// A greedy pass comes first. It goes wrong where several paths share a delay, so each such crowd is then taken out
/// and sought afresh by a wider search. Either way only the paths near one delay move, and the others are held still.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PathSearch
{
    // In delay cells: how near a path must be to move while another is added, and to belong to a crowd.
    private const double GrowthCells = 1.5, CrowdCells = 1;

    // Growth stops after this many delays with nothing but noise.
    private const int MostFruitless = 2;

    // More new paths at once than these are more likely patches on a poor model than real.
    private const int MostByLook = 4, MostByReview = 2;

    // By how many nats a look or review must lower the cost to keep a change, and a review to replace tracked paths.
    private const double KeptGain = 3, ReplacingGain = 8;

    // A look or review gets this share of a refit's work.
    private const double SettledWorkShare = 0.25;

    // Shares of a search's work after which it stops growing: in its own time, and when it is hurried.
    private const double GrowthShare = 3, HurriedGrowthShare = 0.25;

    // Nearer rings are tried on a link's first frames, at a delay this crowded, and must gain this many nats.
    private const int NearerFrames = 3, NearerDepth = 4;
    private const double NearerCrowd = 2, NearerGain = 12;

    private readonly PathLayout _layout;
    private readonly TrackerSettings _settings;
    private readonly WindowModel _model;
    private readonly ResidualProfile _profile;
    private readonly PathPrior _prior;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly BeamSearch _beam;
    private readonly FitPolisher _polisher;
    private readonly DelayAgenda _agenda;
    private readonly Curvature _curvature;
    private readonly PathSet _tracked;
    private readonly Fit _result;
    private readonly Fit _crowd;
    private readonly Fit _empty = new(0);
    private SearchRequest _request;
    private Stage _stage = Stage.Done;
    private int _givenCount;
    private int _mostPaths;
    private int _delay;
    private int _fruitless;
    private bool _polished;
    private bool _mayGoNearer;
    private volatile bool _hurried;

    public PathSearch(PathLayout layout, TrackerSettings settings, FrameWindow window, FrameModel frameModel)
    {
        (_layout, _settings) = (layout, settings);
        _model = new WindowModel(layout, window, frameModel, settings.MaxPaths);
        _profile = new ResidualProfile(layout, _model);
        _prior = new PathPrior(layout, settings.ModuleB);
        _fitter = new WindowFitter(layout, _model, _prior, settings.MaxPaths);
        _scanner = new GridScanner(layout, window.Size);
        _curvature = new Curvature(layout);
        _beam = new BeamSearch(layout, _model, _fitter, _scanner, _profile, _prior, settings);
        _polisher = new FitPolisher(layout, _model, _fitter, _profile, _prior, settings.MaxPaths);
        _agenda = new DelayAgenda(layout, _profile);
        (_result, _crowd, _tracked) =
            (new Fit(settings.MaxPaths), new Fit(settings.MaxPaths), new PathSet(settings.MaxPaths));
    }

    private enum Stage
    {
        Preparing,
        Rechecking,
        Polishing,
        Choosing,
        Growing,
        Revisiting,
        GoingNearer,
        Done,
    }

    /// <summary>Whether the search has come to other paths than it was given.</summary>
    public bool Changed { get; private set; }

    /// <summary>The paths that were tracked when the search began.</summary>
    public ReadOnlySpan<PathState> Tracked => _tracked.All;

    /// <summary>Those of them that it leaves as they are.</summary>
    public ReadOnlySpan<PathState> Given => _fitter.Given.All[.._givenCount];

    public DopplerTrend Trend => _prior.Trend;

    private FrameWindow Window => _model.Window;

    private int Room => _mostPaths - _result.Paths.Count;

    private ReadOnlySpan<PathState> HeldStill => _fitter.Given.All[_givenCount..];

    /// <summary>Begins a search of the window, which must not change from its first step to its last.</summary>
    /// <param name="tracked">
    /// Those that the request leaves as given must by then be out of the window's samples.
    /// </param>
    /// <param name="lost">Where paths have lately been.</param>
    /// <param name="found">For a recheck: what the search before has found, at the window's time.</param>
    public void Start(
        ReadOnlySpan<PathState> tracked,
        ReadOnlySpan<PathState> lost,
        ReadOnlySpan<PathState> found,
        in SearchRequest request)
    {
        _profile.IsSweep = request.IsSweep;
        _prior.Lost.SetTo(lost);
        _tracked.SetTo(tracked);
        _result.Paths.Clear();
        _fitter.Given.Clear();
        foreach (ref readonly PathState path in tracked)
        {
            (request.Free.Holds(path) ? _result.Paths : _fitter.Given).Add(path);
        }

        (_request, _stage, _givenCount) = (request, Stage.Preparing, _fitter.Given.Count);
        (_fruitless, _model.MultiplyAdds, Changed, _hurried) = (0, 0, false, request.Haste == Haste.FromTheStart);
        int mostNew = request.Kind switch
        {
            SearchKind.Look => MostByLook,
            SearchKind.Review => MostByReview,
            _ => _settings.MaxPaths,
        };
        _mostPaths = Math.Min(_settings.MaxPaths - _givenCount, _result.Paths.Count + mostNew);
        _agenda.Open(request.Sought);
        if (request.IsRecheck)
        {
            _crowd.Paths.SetTo(_result.Paths.All);
            _result.Paths.SetTo(found[..Math.Min(found.Length, _settings.MaxPaths - _givenCount)]);
        }
    }

    /// <summary>Makes do with the greedy pass. Any thread may call it.</summary>
    public void Hurry() => _hurried = true;

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        _stage = _stage switch
        {
            Stage.Preparing => Prepare(),
            Stage.Rechecking => Recheck(),
            Stage.Polishing => Polish(),
            Stage.Choosing => Choose(),
            Stage.Growing => _beam.Step() ? Stage.Growing : EndGrowth(),
            Stage.Revisiting => _beam.Step() && !HasSpent(1.5) && !_hurried ? Stage.Revisiting : EndRevisit(),
            Stage.GoingNearer => _beam.Step() ? Stage.GoingNearer : EndNearer(),
            _ => Stage.Done,
        };
        return _stage != Stage.Done;
    }

    /// <summary>Makes a finished search's paths, with their covariance, the whole of a belief.</summary>
    public void WriteResult(ChannelBelief belief)
    {
        _profile.Compute(_result.Paths.All);
        _fitter.Misfit = _profile.MisfitOfWhole();
        _fitter.WriteBelief(_result, belief);

        // A review stands only if steady paths explain the frames, or do far better than the tracked ones did.
        // Otherwise the paths are truly restless, and the filter follows that better than more paths would.
        Changed &= _request.Kind != SearchKind.Review
            || _profile.Disturbance(_request.Free) < Math.Max(5, 0.4 * _request.Disturbance);
    }

    // Growth may go on for longer than a wide search, and one that has begun for longer than one may begin.
    private bool HasSpent(double share) =>
        _model.MultiplyAdds
        > share * (_request.Kind == SearchKind.Refit ? 1 : SettledWorkShare) * _settings.SearchMultiplyAdds;

    private Stage Prepare()
    {
        bool near = _curvature.IndexOfNear(_tracked) >= 0;
        _mayGoNearer = !near && _request is { Kind: SearchKind.Refit, IsSweep: false }
            && Window.Frames.Length <= NearerFrames && _layout.PlaceOf(Parameter.InverseRangePerMetre) >= 0;
        SetReach(near ? SearchSize.NearReach : 1);
        return _request.IsRecheck ? Stage.Rechecking : Stage.Polishing;
    }

    // The findings have to beat the tracked paths, which are the crowd, by as much as they did when they were found.
    private Stage Recheck()
    {
        if (_result.Paths.Count == 0)
        {
            return Stage.Done;
        }

        _polisher.Refine(_result, _request, _hurried);
        if (_polisher.TryPrune(_result))
        {
            return Stage.Rechecking;
        }

        _polisher.Refine(_crowd, _request, _hurried);
        _fitter.Score(_result);
        Changed = _crowd.Cost - _result.Cost > (_request.Kind == SearchKind.Review ? ReplacingGain : KeptGain);
        return Stage.Done;
    }

    private void SetReach(double reach)
    {
        _scanner.Prepare(Window, _request, reach);
        _prior.Prepare(Window, _request, _scanner, reach, _tracked);
    }

    private Stage Polish()
    {
        _polished = true;
        if (_result.Paths.Count == 0)
        {
            return Stage.Choosing;
        }

        _polisher.Refine(_result, _request, _hurried);
        if (_polisher.TryPrune(_result))
        {
            // A weak path that a review's few frames do not show may well be there.
            Changed |= _request.Kind == SearchKind.Refit;
            return Stage.Polishing;
        }

        Changed |= _polisher.TryAliases(_result) > ReplacingGain && _request.Kind == SearchKind.Review;
        return Stage.Choosing;
    }

    private Stage Choose()
    {
        _profile.Compute(_result.Paths.All);
        _delay = _agenda.NextToGrow();
        bool mayGrow = Room > 0 && _fruitless < MostFruitless && !HasSpent(_hurried ? HurriedGrowthShare : GrowthShare);
        if (_delay >= 0 && mayGrow)
        {
            double delayNs = _profile.Delays.DelayNs(_delay);
            Focus(DelayRegion.Around(delayNs, GrowthCells * _layout.DelayCellNs), _profile.MisfitNear(delayNs));

            // A one-bit beam has a mirror image, and a sweep's few patterns hardly tell the two apart.
            int branches = _request.IsSweep ? 6 : 2;
            var scope =
                new BeamSearch.Scope(Width: 1, branches, Depth: 1, Splits: true, DelayRegion.Around(delayNs, 0));
            _beam.Start(_crowd, _crowd, scope);
            return Stage.Growing;
        }

        bool wide = _request.Kind != SearchKind.Look && (!_request.Trusted || Changed) && !HasSpent(1) && !_hurried;
        return !_polished ? Stage.Polishing : wide ? ChooseCrowd() : TryNearer();
    }

    private Stage EndGrowth()
    {
        if (!Unfocus())
        {
            // Failing on a crowd says nothing of the weaker delays, so only failing on near-noise counts.
            _profile.Compute(_result.Paths.All);
            double excess = (_profile.Energies[_delay] - _profile.NoiseEnergy) / Window.NoiseVariance;
            _fruitless += excess < 3 * _prior.LoneCost ? 1 : 0;
            _agenda.CloseToGrowth(_delay);
        }

        return Stage.Choosing;
    }

    private Stage ChooseCrowd()
    {
        (_delay, double size) = _agenda.NextCrowd(_result.Paths.All);
        if (_delay < 0)
        {
            return TryNearer();
        }

        double middleNs = _profile.Delays.DelayNs(_delay), reachNs = CrowdCells * _layout.DelayCellNs;
        bool unexplained = _profile.IsUnexplained(_delay);
        Focus(DelayRegion.Around(middleNs, reachNs), _profile.MisfitNear(middleNs, allPilots: true));
        _fitter.Score(_empty);

        // The fewer pilots there are for each path, the more often a wrong atom outscores the right ones. Each path
        // takes up about three pilots' worth at its delay, and once all are taken any atom fits.
        int width = Math.Max(2, (int)(32 * (size - 1) * (size - 1) / Window.PilotCount)), count = _crowd.Paths.Count;
        int depth = unexplained ? Math.Max(count + 1, Math.Min(8, (int)(0.35 * Window.PilotCount))) : count;
        depth = Math.Min(depth, count + Room);
        var scope = new BeamSearch.Scope(
            width, Math.Min(width + 1, 5), depth, Splits: false, DelayRegion.Around(middleNs, 1.3 * reachNs));
        _beam.Start(_empty, _crowd, scope);
        return depth > 0 ? Stage.Revisiting : EndRevisit();
    }

    private Stage EndRevisit()
    {
        if (Unfocus())
        {
            // What was sought beside the old fit deserves another look.
            _agenda.Open(_request.Sought);
            _fruitless = Math.Max(0, _fruitless - 1);
        }

        _agenda.CloseCrowd(_delay);
        return _polished ? Stage.Choosing : Stage.Polishing;
    }

    // A source inside the minimum range is out of focus on every ring: it shows as a row of paths, or as none.
    private Stage TryNearer()
    {
        if (!_mayGoNearer || _hurried)
        {
            return Stage.Done;
        }

        _mayGoNearer = false;
        _agenda.Open(_request.Sought);
        (_delay, double size) = _agenda.NextCrowd(_result.Paths.All);
        if (size < NearerCrowd)
        {
            return Stage.Done;
        }

        double middleNs = _profile.Delays.DelayNs(_delay);
        DelayRegion region = DelayRegion.Around(middleNs, GrowthCells * _layout.DelayCellNs);
        Focus(region, _profile.MisfitNear(middleNs, allPilots: true));
        SetReach(SearchSize.NearReach);
        _fitter.Score(_empty);
        int depth = Math.Min(_crowd.Paths.Count + Room, _profile.IsUnexplained(_delay) ? NearerDepth : 1);
        _beam.Start(_empty, _crowd, new BeamSearch.Scope(Width: 1, Branches: 3, depth, Splits: false, region));
        return Stage.GoingNearer;
    }

    private Stage EndNearer()
    {
        if (_crowd.Cost - _beam.Best.Cost < NearerGain || _curvature.IndexOfNear(_beam.Best.Paths) < 0)
        {
            _beam.Best.SetTo(_crowd);
        }

        if (!Unfocus())
        {
            _prior.Prepare(Window, _request, _scanner, reach: 1, _tracked);
            return Stage.Done;
        }

        (_fruitless, _model.MultiplyAdds) = (0, 0);
        return Stage.Polishing;
    }

    // Makes a region's paths the crowd, and takes all others out of the window.
    private void Focus(DelayRegion region, Misfit misfit)
    {
        _fitter.Misfit = misfit;
        _crowd.Paths.Clear();
        foreach (ref readonly PathState path in _result.Paths.All)
        {
            (region.Holds(path) ? _crowd.Paths : _fitter.Given).Add(path);
        }

        _model.Subtract(HeldStill);
        _fitter.Score(_crowd);
    }

    // Puts the others back, and takes the beam's fit in place of the crowd if it is another and a better one.
    private bool Unfocus()
    {
        double gained = _crowd.Cost - _beam.Best.Cost;
        bool better =
            gained > (_request.Kind == SearchKind.Refit ? 0 : KeptGain) && !_beam.AreAlike(_beam.Best, _crowd);
        _model.Subtract(HeldStill, putBack: true);
        if (better)
        {
            _result.Paths.SetTo(HeldStill);
            _result.Paths.AddRange(_beam.Best.Paths.All);
            _polished = false;
            Changed |= _request.Kind != SearchKind.Review || gained > ReplacingGain;
        }

        _fitter.Given.Truncate(_givenCount);
        return better;
    }
}
