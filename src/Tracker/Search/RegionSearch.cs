using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Stage I over a window: finds the paths that explain one region of delays, in resumable steps.</summary>
/// <remarks>
/// The free paths are refined and pruned, and then paths are added greedily. That goes wrong where several share a
/// delay, so as far as the budget allows they are also sought from nothing by a wider pursuit.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class RegionSearch
{
    // In nats: by how much a change has to lower the cost, and a fit that only moves the same paths or goes nearer.
    private const double MinGain = 3, MinLargeGain = 10;

    // A path takes up about this many pilots' worth of the samples at its delay. Once all are taken any atom fits.
    private const double PilotsPerPath = 2.8;

    // More new paths at once than these are more likely patches on a poor model than real, once a link is tracked.
    private const int MaxNewPaths = 2;

    // What is left unexplained is taken for a cluster of the first size, and pursued to at least the second.
    private const int UsualClusterPaths = 4, WideDepth = 8;

    // A source inside the minimum range is sought as one of at most this many paths.
    private const int NearerDepth = 4;

    private readonly PathLayout _layout;
    private readonly WindowModel _model;
    private readonly ResidualProfile _profile;
    private readonly PathPrior _prior;
    private readonly WindowFitter _fitter;
    private readonly GridScanner _scanner;
    private readonly PathProposer _proposer;
    private readonly MBestPursuit _pursuit;
    private readonly FitPolisher _polisher;
    private readonly Curvature _curvature;
    private readonly AssociationGate _gate;
    private readonly PathSet _tracked;
    private readonly Fit _incumbent;
    private readonly Fit _result;
    private readonly Fit _empty = new(0);
    private readonly IEnumerator<bool> _steps;
    private SearchTask _task;
    private double _spent;
    private int _greedyPasses;

    public RegionSearch(PathLayout layout, TrackerSettings settings, SearchWindow window)
    {
        int maxPaths = ChannelState.ClusterCapacity(settings.MaxPaths);
        (_layout, _model) = (layout, new WindowModel(layout, window, maxPaths));
        (_profile, _prior) = (new ResidualProfile(layout, _model), new PathPrior(layout, settings.ModuleB));
        (_fitter, _scanner) = (new WindowFitter(layout, _model, _prior, maxPaths), new GridScanner(layout, window));
        _proposer = new PathProposer(layout, _model, _fitter, _scanner, _profile, _prior, maxPaths);
        _pursuit = new MBestPursuit(layout, _fitter, _profile, _prior, _proposer, settings);
        _polisher = new FitPolisher(layout, _model, _fitter, _profile, _prior, maxPaths);
        (_curvature, _gate) = (new Curvature(layout), new AssociationGate(layout));
        (_tracked, _incumbent, _result) = (new PathSet(settings.MaxPaths), new Fit(maxPaths), new Fit(maxPaths));
        _steps = Steps();
    }

    /// <summary>The pursuits of a search, in their order.</summary>
    private enum Pass
    {
        /// <summary>Adds paths to those that there are.</summary>
        Greedy,

        /// <summary>
        /// Starts from nothing, inside the minimum range, where a source shows as a row of paths or as none.
        /// </summary>
        Nearer,

        /// <summary>Starts from nothing, and keeps several fits in play.</summary>
        Wide,
    }

    /// <summary>
    /// Once finished: by how many nats the result beats the tracked paths, beyond the margin required.
    /// </summary>
    public double Gain { get; private set; }

    private SearchWindow Window => _model.Window;

    /// <summary>How many more paths can be proposed and refined, at what each has cost so far.</summary>
    private double AffordablePaths => (_task.MultiplyAdds - _spent) * Math.Max(1, _proposer.Proposals) / _spent;

    private bool MayScanNearer => _task.IsAcquisition && Window.PilotCount <= _layout.Link.Timing.AcquisitionPilots;

    /// <summary>How many paths the region is thought to hold.</summary>
    private int ClusterPaths =>
        _profile.IsUnexplained ? Math.Max(_result.Paths.Count + 1, UsualClusterPaths) : _result.Paths.Count;

    private int MaxPaths => Math.Min(
        Math.Min(_result.Paths.Capacity, Math.Max(2, (int)(Window.PilotCount / PilotsPerPath))),
        _incumbent.Paths.Count + (_task.IsAcquisition ? WideDepth : MaxNewPaths));

    /// <summary>
    /// Begins a search, once the last has finished. All paths are given at the window's reference time.
    /// </summary>
    /// <param name="held">The tracked paths that are out of the window's samples.</param>
    /// <param name="lost">Where paths have lately been.</param>
    public void Start(
        in SearchTask task, ReadOnlySpan<PathState> free, ReadOnlySpan<PathState> held, ReadOnlySpan<PathState> lost)
    {
        (_task, _spent) = (task, 0);
        _result.Paths.SetTo(free);
        _fitter.Given.SetTo(held);
        _tracked.SetTo(free);
        _tracked.AddRange(held);
        _prior.Lost.SetTo(lost);
    }

    /// <summary>Does a little of the work. Returns false when there is none left.</summary>
    public bool Step()
    {
        long before = WorkCounter.MultiplyAdds;
        _steps.MoveNext();
        _spent += WorkCounter.MultiplyAdds - before;
        return _steps.Current;
    }

    /// <summary>Makes the search end soon, with whatever it has.</summary>
    public void Cut() => _spent = double.PositiveInfinity;

    /// <summary>Makes a finished search's paths, with their covariance, the whole of a cluster.</summary>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TryWriteResult(PathCluster cluster)
    {
        _profile.Compute(_result.Paths.All);
        _fitter.Likelihood = _profile.Likelihood(allPilots: true);
        _model.Width = _layout.Width;
        return _fitter.TryWriteCluster(_result, cluster);
    }

    // One search after another, each ended by a false. A new iterator for each would allocate.
    private IEnumerator<bool> Steps()
    {
        while (true)
        {
            Prepare();
            yield return true;
            Polish();
            _incumbent.SetTo(_result);
            Prune();
            yield return true;

            // What it takes to get this far is not for the search to choose, and is not charged to it.
            _spent = double.IsFinite(_spent) ? 1 : _spent;
            for (Pass pass = Pass.Greedy, last = pass; pass <= Pass.Wide && double.IsFinite(_spent);)
            {
                yield return true;
                bool started = TryStart(pass);
                while (started && _pursuit.Step() && _spent < 2 * _task.MultiplyAdds)
                {
                    yield return true;
                }

                if (started)
                {
                    _pursuit.KeepBestChild();
                }

                // After any change the greedy pass has another look.
                bool again = started && TryAdopt(pass) && _greedyPasses < 2 * _result.Paths.Capacity;
                pass = again ? Pass.Greedy : ++last;
            }

            Judge();
            yield return false;
        }
    }

    private void Prepare()
    {
        _model.Reset();

        // Until the covariance is wanted, rates are fitted only where they show.
        _model.Width = Window.Frames.Length > 2 ? _layout.Width : _layout.SeenWidth;
        _profile.Reset(_task);
        _proposer.Reset();
        _greedyPasses = 0;
        SetReach(_curvature.IndexOfNear(_tracked) >= 0 ? SearchSize.NearReach : 1);
    }

    private void SetReach(double reach)
    {
        _scanner.Reset(_task, MayScanNearer ? reach : 1);
        _prior.Prepare(Window, _task, _scanner, reach, _tracked);
    }

    private void Polish()
    {
        if (_result.Paths.Count > 0)
        {
            _polisher.Refine(_result, _task.IsSweep);
            _polisher.TryAliases(_result);
        }
    }

    private void Prune()
    {
        while (_polisher.TryPrune(_result))
        {
            Polish();
        }
    }

    private bool TryStart(Pass pass)
    {
        _profile.Compute(_result.Paths.All);
        MBestPursuit.Scope? scope = pass switch
        {
            Pass.Greedy => GreedyScope(),
            Pass.Nearer => NearerScope(),
            _ => WideScope(),
        };
        if (scope is not { Depth: > 0 })
        {
            return false;
        }

        if (pass == Pass.Nearer)
        {
            SetReach(SearchSize.NearReach);
        }

        _fitter.Likelihood = _profile.Likelihood(allPilots: pass != Pass.Greedy);
        _fitter.Score(_result);
        _fitter.Score(_empty);
        _pursuit.Start(pass == Pass.Greedy ? _result : _empty, _result, scope.Value);
        return true;
    }

    // A detection is always followed up. A one-bit beam has a mirror image, which a sweep's few patterns hardly tell.
    private MBestPursuit.Scope? GreedyScope()
    {
        bool isFirst = _greedyPasses++ == 0;
        bool isWorthwhile =
            (isFirst && !_task.IsTest) || (_profile.MayHoldPath && (isFirst || _spent < _task.MultiplyAdds));
        return isWorthwhile ? new(Width: 1, Branches: _task.IsSweep ? 6 : 2, MaxPaths - _result.Paths.Count) : null;
    }

    private MBestPursuit.Scope? NearerScope()
    {
        bool mayBeNear = _task is { IsSweep: false, StartsAfresh: true } && ClusterPaths > 1
            && MayScanNearer && _layout.PlaceOf(Parameter.InverseRangePerMetre) >= 0
            && _curvature.IndexOfNear(_result.Paths) < 0 && AffordablePaths > 2 * SearchSize.NearReach;
        return mayBeNear
            ? new(Width: 1, Branches: 3, _profile.IsUnexplained ? Math.Min(MaxPaths, NearerDepth) : 1)
            : null;
    }

    // The fewer pilots there are for each path, the more often a wrong atom outscores the right ones.
    private MBestPursuit.Scope? WideScope()
    {
        int count = _result.Paths.Count;
        int depth = _profile.IsUnexplained ? Math.Min(MaxPaths, Math.Max(count + 1, WideDepth)) : count;
        double wanted = Math.Max(2, 32.0 * (ClusterPaths - 1) * (ClusterPaths - 1) / Window.PilotCount);
        int width = (int)Math.Min(wanted, AffordablePaths / Math.Min(depth, ClusterPaths));
        bool isDoubted = _task.StartsAfresh || (_task.FreesPaths && _profile.IsUnexplained);
        return isDoubted && ClusterPaths > 1 && width > 1 ? new(width, Math.Min(width + 1, 5), depth) : null;
    }

    private bool TryAdopt(Pass pass)
    {
        Fit best = _pursuit.Best;
        double gain = _result.Cost - best.Cost;
        bool isBetter = pass == Pass.Nearer
            ? gain > MinLargeGain && _curvature.IndexOfNear(best.Paths) >= 0
            : gain > (_task.IsAcquisition ? 0 : MinGain) && !_gate.AreAlike(best.Paths.All, _result.Paths.All);
        if (isBetter)
        {
            _result.SetTo(best);
            Polish();
            Prune();
        }
        else if (pass == Pass.Nearer)
        {
            SetReach(1);
        }

        return isBetter;
    }

    // The filter follows restless paths better than steady ones could, and takes up some noise in each frame too.
    private void Judge()
    {
        _profile.Compute(_result.Paths.All);
        RobustLikelihood likelihood = _fitter.Likelihood = _profile.Likelihood(allPilots: true);
        _fitter.Score(_result);
        _fitter.Score(_incumbent);
        double trackedCost =
            _incumbent.Cost - likelihood.Cost(_incumbent.Energy) + likelihood.Cost(Window.TrackedEnergy);
        double takenUp = 2.0 * _incumbent.Paths.Count * Window.Frames.Length;
        Gain = _gate.AreAlike(_result.Paths.All, _incumbent.Paths.All)
            ? trackedCost - _result.Cost - MinLargeGain
            : Math.Min(_incumbent.Cost, trackedCost + takenUp) - _result.Cost - (_task.IsAcquisition ? 0 : MinGain);
    }
}
