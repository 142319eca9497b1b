using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Adds paths to a fit one at a time near one delay, keeping several fits of each size in play.</summary>
/// <remarks>
/// With few pilots, the best single atom for a crowd of paths is often none of them, and only a later atom shows
/// which first choice was right. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BeamSearch
{
    private const int MaxBranches = 8;

    // Refinement steps for every candidate, and for those kept. A path that is being split has a long valley to go.
    private const int TrialSteps = 2, KeptSteps = 5, SplitTrialSteps = 4, SplitKeptSteps = 20;
    private const double Tolerance = 0.5;

    // In nats: how far a fit may trail the best of its size, and how much noise a further path may absorb.
    private const double MostLag = 20, Slack = 5;

    private readonly WindowModel _model;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly ResidualProfile _profile;
    private readonly PathPrior _prior;
    private readonly Shortlist _shortlist;
    private readonly AliasChooser _aliases;
    private Fit _trial;
    private Fit[] _parents;
    private Fit[] _children;
    private Scope _scope;
    private int _parentCount;
    private int _childCount;
    private int _nextParent;
    private int _nextCandidate;
    private int _nextPolished;
    private int _level;

    public BeamSearch(
        PathLayout layout,
        WindowModel model,
        WindowFitter fitter,
        GridScanner scanner,
        ResidualProfile profile,
        PathPrior prior,
        TrackerSettings settings)
    {
        (_model, _fitter, _scanner, _profile, _prior) = (model, fitter, scanner, profile, prior);
        _shortlist = new Shortlist(layout, prior, MaxBranches);
        _aliases = new AliasChooser(layout, model);
        _parents = [.. Enumerable.Range(0, settings.SearchWidth).Select(_ => new Fit(settings.MaxPaths))];
        _children = [.. _parents.Select(_ => new Fit(settings.MaxPaths))];
        (Best, _trial) = (new Fit(settings.MaxPaths), new Fit(settings.MaxPaths));
    }

    /// <summary>The fit of any size with the lowest cost so far.</summary>
    public Fit Best { get; }

    /// <summary>Starts from one fit, with another to beat. Both have their costs set.</summary>
    public void Start(Fit from, Fit toBeat, Scope scope)
    {
        _scope = scope with
        {
            Width = Math.Min(scope.Width, _parents.Length),
            Branches = Math.Min(scope.Branches, MaxBranches),
        };
        _parents[0].SetTo(from);
        Best.SetTo(from.Cost < toBeat.Cost ? from : toBeat);
        (_parentCount, _childCount, _nextParent, _nextCandidate, _nextPolished, _level) = (1, 0, 0, 0, 0, 0);
        _shortlist.Clear();
    }

    /// <summary>Scans once, refines one fit, or moves on to the next size. Returns false at the end.</summary>
    public bool Step()
    {
        if (_nextCandidate < _shortlist.Paths.Length)
        {
            TryCandidate(_parents[_nextParent - 1], _shortlist.Paths[_nextCandidate++]);
        }
        else if (_nextParent < _parentCount)
        {
            Scan(_parents[_nextParent++]);
        }
        else if (_nextPolished < _childCount)
        {
            _fitter.Refine(_children[_nextPolished++], _scope.Splits ? SplitKeptSteps : KeptSteps, Tolerance);
        }
        else
        {
            return NextLevel();
        }

        return true;
    }

    private void Scan(Fit parent)
    {
        _profile.Compute(parent.Paths.All);
        int delay = _profile.Delays.Nearest(_scope.Delays.FromNs);
        for (int i = delay + 1; i <= _profile.Delays.Nearest(_scope.Delays.ToNs); i++)
        {
            delay = _profile.Energies[i] > _profile.Energies[delay] ? i : delay;
        }

        _scanner.Scan(
            _profile.Matched,
            delay,
            _prior.Trend,
            PathPrior.TrendWeight * _fitter.Misfit.EffectiveNoise(parent.Energy));
        _model.MultiplyAdds += _scanner.MultiplyAdds;
        _shortlist.Start(
            _scope.Branches,
            _profile.Delays.DelayNs(delay),
            _profile.Energies[delay],
            _model.Window.PilotCount,
            parent.Paths,
            _fitter.Given);
        _scanner.Nominate(_shortlist);
        _nextCandidate = 0;

        // Refinement raises a peak's score, but not by this much.
        if (_shortlist.BestScore < 0.65 * _prior.LoneCost * _model.Window.NoiseVariance)
        {
            _shortlist.Clear();
        }

        if (_scope.Splits && _profile.IsUnexplained(delay))
        {
            _shortlist.AddNeighbours(parent.Paths.All);
            _shortlist.AddReturns(_prior.Lost.All, Math.Sqrt(_profile.Energies[delay] / _model.Window.RandomGain));
        }
    }

    private void TryCandidate(Fit parent, in PathState candidate)
    {
        _trial.SetTo(parent);
        _trial.Paths.Add(candidate);
        _aliases.PlaceLast(_trial.Paths.All);
        _fitter.Refine(_trial, _scope.Splits ? SplitTrialSteps : TrialSteps, Tolerance);

        // Different orders lead to one fit, which must not take two places.
        int leaving = Math.Min(_childCount, _scope.Width - 1);
        for (int i = 0; i < _childCount; i++)
        {
            leaving = AreAlike(_trial, _children[i]) ? i : leaving;
        }

        if (leaving < _childCount && _children[leaving].Cost <= _trial.Cost)
        {
            return;
        }

        _childCount = Math.Max(_childCount, leaving + 1);
        (_children[leaving], _trial) = (_trial, _children[leaving]);
        for (; leaving > 0 && _children[leaving - 1].Cost > _children[leaving].Cost; leaving--)
        {
            (_children[leaving - 1], _children[leaving]) = (_children[leaving], _children[leaving - 1]);
        }
    }

    /// <summary>Returns whether two fits have the same paths.</summary>
    public bool AreAlike(Fit first, Fit second)
    {
        foreach (ref readonly PathState path in first.Paths.All)
        {
            if (!_prior.HasTwin(path, second.Paths.All))
            {
                return false;
            }
        }

        return first.Paths.Count == second.Paths.Count;
    }

    private bool NextLevel()
    {
        double least = double.PositiveInfinity;
        foreach (Fit child in _children.AsSpan(0, _childCount))
        {
            least = Math.Min(least, child.Cost);
            if (child.Cost < Best.Cost - 0.5)
            {
                Best.SetTo(child);
            }
        }

        // A fit goes on if it is not far behind its rivals, and could still win by explaining all that is left.
        int kept = 0;
        for (int i = 0; i < _childCount; i++)
        {
            Fit child = _children[i];
            double hoped = child.Cost - _fitter.Misfit.Cost(child.Energy) + _prior.NeighbourCost - Slack;
            if (child.Cost < least + MostLag && hoped < Best.Cost)
            {
                (_children[kept], _children[i]) = (child, _children[kept]);
                kept++;
            }
        }

        (_parents, _children, _parentCount) = (_children, _parents, kept);
        (_nextParent, _childCount, _nextPolished) = (0, 0, 0);
        return kept > 0 && ++_level < _scope.Depth;
    }

    /// <summary>How far a search goes.</summary>
    /// <param name="Width">How many fits of each size are kept.</param>
    /// <param name="Branches">How many of a scan's peaks are refined.</param>
    /// <param name="Depth">The most paths that are added.</param>
    /// <param name="Splits">The places beside a fit's paths are tried too.</param>
    internal readonly record struct Scope(int Width, int Branches, int Depth, bool Splits, DelayRegion Delays);
}
