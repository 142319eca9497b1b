using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Adds paths to a fit one at a time, keeping several fits of each size in play.</summary>
/// <remarks>
/// With few pilots, the best single atom for a crowd of paths is often none of them, and only a later atom shows
/// which first choice was right. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BeamSearch
{
    private const int MaxBranches = 8;

    private readonly WindowModel _model;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly DelayGrid _delays;
    private readonly PathPrior _prior;
    private readonly Shortlist _shortlist;
    private readonly float[] _profile;
    private readonly ComplexMatrix _matched;
    private readonly Fit _pruned;
    private readonly double _radiansPerNs;
    private Fit _trial;
    private Fit[] _parents;
    private Fit[] _children;
    private Scope _scope;
    private int _parentCount;
    private int _childCount;
    private int _nextParent;
    private int _nextCandidate;
    private int _delaysTried;
    private int _levels;

    public BeamSearch(PathLayout layout, WindowModel model, WindowFitter fitter, GridScanner scanner, PathPrior prior, TrackerSettings settings)
    {
        (_model, _fitter, _scanner, _prior) = (model, fitter, scanner, prior);
        _delays = new DelayGrid(layout);
        _radiansPerNs = layout.RadiansPer(Parameter.DelayNs);
        _shortlist = new Shortlist(layout, prior, MaxBranches);
        _profile = new float[_delays.Count];
        _matched = new ComplexMatrix(model.Window.MaxPilots, _delays.Count);
        _parents = [.. Enumerable.Range(0, settings.SearchWidth).Select(_ => new Fit(settings.MaxPaths))];
        _children = [.. _parents.Select(_ => new Fit(settings.MaxPaths))];
        (Best, _trial, _pruned) = (new Fit(settings.MaxPaths), new Fit(settings.MaxPaths), new Fit(settings.MaxPaths));
    }

    /// <summary>The fit of any size with the lowest cost so far.</summary>
    public Fit Best { get; }

    /// <summary>Starts from one fit, with another to beat. Both have their costs set.</summary>
    public void Start(Fit from, Fit toBeat, Scope scope)
    {
        _scope = scope with { Width = Math.Min(scope.Width, _parents.Length), Branches = Math.Min(scope.Branches, MaxBranches) };
        _parents[0].SetTo(from);
        Best.SetTo(from.Cost < toBeat.Cost ? from : toBeat);
        (_parentCount, _childCount, _nextParent, _levels, _delaysTried) = (1, 0, 0, 0, 0);
        _shortlist.Clear();
        _nextCandidate = 0;
    }

    /// <summary>Scans once, refines one candidate, or moves on to the next size. Returns false at the end.</summary>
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
        else
        {
            return NextLevel();
        }

        return true;
    }

    /// <summary>Drops a fit's weakest path if it is better off without it.</summary>
    public bool TryPrune(Fit fit)
    {
        (int weakest, double evidence) = _fitter.Weakest(fit);
        if (evidence > 1.3 * _prior.LoneCost)
        {
            return false;
        }

        _pruned.SetTo(fit);
        _pruned.Paths.RemoveAt(weakest);
        _fitter.Refine(_pruned, 5, 0.3);
        if (_pruned.Cost >= fit.Cost)
        {
            return false;
        }

        fit.SetTo(_pruned);
        return true;
    }

    private void Scan(Fit parent)
    {
        _nextCandidate = 0;
        _shortlist.Clear();
        if (parent.Paths.Count >= _scope.MaxPaths)
        {
            return;
        }

        _model.Profile(parent.Paths.All, _delays, _profile, _matched);
        for (int i = 0; i < _profile.Length; i++)
        {
            _profile[i] *= IsOpen(_delays.DelayNs(i), parent) ? 1 : 0;
        }

        // The strongest delay, unless it has been tried in vain.
        int delay = TensorPrimitives.IndexOfMax<float>(_profile);
        for (int tried = 0; tried < _delaysTried; tried++)
        {
            _profile.AsSpan(Math.Max(0, delay - 1)..Math.Min(_profile.Length, delay + 2)).Clear();
            delay = TensorPrimitives.IndexOfMax<float>(_profile);
        }

        double noise = _model.Window.NoiseVariance;
        if (_profile[delay] < 0.5 * _prior.NeighbourCost * noise)
        {
            return;
        }

        _scanner.Scan(_matched, delay);
        _model.MultiplyAdds += _scanner.MultiplyAdds;
        _shortlist.Start(_scope.Branches, _delays.DelayNs(delay), _profile[delay], _model.Window.PilotCount, parent.Paths, _fitter.Given);
        _scanner.Nominate(_shortlist);
        if (_shortlist.BestScore < 0.55 * _prior.LoneCost * noise)
        {
            _shortlist.Clear();
        }
    }

    // Each path takes a few of the pilots' degrees of freedom at its delay, and once most are gone any atom fits.
    private bool IsOpen(double delayNs, Fit parent)
    {
        double crowding = 0;
        foreach (ref readonly PathState path in parent.Paths.All)
        {
            double radians = (path[Parameter.DelayNs] - delayNs) * _radiansPerNs;
            crowding += 1 / (1 + (radians * radians * radians * radians / 4));
        }

        return delayNs >= _scope.FromDelayNs && delayNs <= _scope.ToDelayNs && crowding < 0.29 * _model.Window.PilotCount;
    }

    /// <summary>Returns the most energy that a fit leaves at any one delay of a range.</summary>
    public double PeakLeft(Fit fit, double fromDelayNs, double toDelayNs)
    {
        _model.Profile(fit.Paths.All, _delays, _profile, _matched);
        double peak = 0;
        for (int i = 0; i < _profile.Length; i++)
        {
            peak = _delays.DelayNs(i) >= fromDelayNs && _delays.DelayNs(i) <= toDelayNs ? Math.Max(peak, _profile[i]) : peak;
        }

        return peak;
    }

    private void TryCandidate(Fit parent, in PathState candidate)
    {
        _trial.SetTo(parent);
        _trial.Paths.Add(candidate);
        _fitter.Refine(_trial, 3, 0.5);

        // Different orders lead to one fit, which then shows as two with nearly the same energy.
        int leaving = Math.Min(_childCount, _scope.Width - 1);
        bool twin = false;
        for (int i = 0; i < _childCount && !twin; i++)
        {
            twin = AreAlike(_trial, _children[i]);
            leaving = twin ? i : leaving;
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

    private bool AreAlike(Fit first, Fit second)
    {
        foreach (ref readonly PathState path in first.Paths.All)
        {
            if (_prior.IndexOfTwin(path, second.Paths.All) < 0)
            {
                return false;
            }
        }

        return first.Paths.Count == second.Paths.Count;
    }

    private bool NextLevel()
    {
        int kept = 0;
        bool improved = false;
        for (int i = 0; i < _childCount; i++)
        {
            Fit child = _children[i];
            _fitter.Refine(child, 6, 0.3);
            while (child.Paths.Count > 1 && TryPrune(child))
            {
            }

            if (child.Cost < Best.Cost - 1)
            {
                Best.SetTo(child);
                improved = true;
            }

            // Only a fit that could still win with one more path is worth going on with.
            double hope = Math.Max(0, _fitter.Misfit.Cost(child.Energy)) + _scope.Slack - _prior.NeighbourCost;
            if (child.Cost - hope < Best.Cost || child.Cost <= Best.Cost)
            {
                (_children[kept], _children[i]) = (child, _children[kept]);
                kept++;
            }
        }

        _nextParent = _childCount = 0;
        if (_scope.Width == 1 && !improved)
        {
            // A greedy search has come to nothing at the strongest delay, and looks at the next.
            return ++_delaysTried < _scope.Delays;
        }

        (_parents, _children, _parentCount) = (_children, _parents, kept);
        return kept > 0 && ++_levels < _scope.MaxPaths + 4;
    }

    /// <summary>How far a search goes.</summary>
    /// <param name="Width">How many fits of each size are kept.</param>
    /// <param name="Branches">How many of a scan's peaks are refined.</param>
    /// <param name="Delays">After how many fruitless delays a search of width 1 gives up.</param>
    /// <param name="Slack">How far below the floor a better fit might take the misfit's cost.</param>
    internal readonly record struct Scope(
        int Width,
        int Branches,
        int MaxPaths,
        int Delays = 1,
        double Slack = 0,
        double FromDelayNs = double.NegativeInfinity,
        double ToDelayNs = double.PositiveInfinity);
}
