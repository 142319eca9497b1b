using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Adds paths to a fit one at a time, keeping the M best fits of each size in play.</summary>
/// <remarks>
/// With few pilots, the best single atom for a delay cluster is often none of them, and only a later atom shows
/// which first choice was right. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class MBestPursuit
{
    // Refinement steps for every branch, and for those kept. A path that is being split has a long valley to go.
    private const int TrialSteps = 2, KeptSteps = 8;
    private const double Tolerance = 0.5;

    // In nats: how far a fit may trail the best of its size, and how much noise a further path may absorb.
    private const double MaxLag = 20, Slack = 5;

    // In a cluster the first paths explain too little to pay for themselves, so a lone fit may go this far without
    // gain.
    private const int MaxGreedyLookahead = 3;

    private readonly WindowFitter _fitter;
    private readonly ResidualProfile _profile;
    private readonly PathPrior _prior;
    private readonly PathProposer _proposer;
    private readonly AssociationGate _gate;
    private readonly Ranking[] _generations;
    private Scope _scope;
    private int _nextParent;
    private int _nextBranch;
    private int _nextPolished;
    private int _level;
    private int _bestLevel;

    public MBestPursuit(
        PathLayout layout,
        WindowFitter fitter,
        ResidualProfile profile,
        PathPrior prior,
        PathProposer proposer,
        TrackerSettings settings)
    {
        int maxPaths = ChannelState.ClusterCapacity(settings.MaxPaths);
        (_fitter, _profile, _prior, _proposer, _gate) = (fitter, profile, prior, proposer, new AssociationGate(layout));
        _generations = [new(settings.SearchWidth, maxPaths), new(settings.SearchWidth, maxPaths)];
        Best = new Fit(maxPaths);
    }

    /// <summary>The fit of any size with the lowest cost so far.</summary>
    public Fit Best { get; }

    private Ranking Parents => _generations[_level % 2];

    private Ranking Children => _generations[(_level + 1) % 2];

    /// <summary>Starts from one fit, with another to beat. Both have their costs set.</summary>
    public void Start(Fit from, Fit toBeat, Scope scope)
    {
        (_scope, _level, _bestLevel) = (scope, 0, -1);
        Parents.Clear(1);
        Parents.Offer(from);
        Best.SetTo(from.Cost < toBeat.Cost ? from : toBeat);
        StartLevel();
    }

    /// <summary>
    /// Proposes paths for one fit, refines one fit, or moves on to the next size. Returns false at the end.
    /// </summary>
    public bool Step()
    {
        if (_nextBranch < _proposer.Branches.Length)
        {
            TryBranch(_proposer.Branches[_nextBranch++]);
        }
        else if (_nextParent < Parents.All.Length)
        {
            Propose(Parents.All[_nextParent++]);
        }
        else if (_nextPolished < Children.All.Length)
        {
            _fitter.Refine(Children.All[_nextPolished++], KeptSteps, Tolerance);
        }
        else
        {
            return TryNextLevel();
        }

        return true;
    }

    /// <summary>
    /// Lets the fits of the size under way compete for <see cref="Best"/>, and returns their least cost.
    /// </summary>
    public double KeepBestChild()
    {
        double least = double.PositiveInfinity;
        foreach (Fit child in Children.All)
        {
            least = Math.Min(least, child.Cost);
            if (child.Cost < Best.Cost - Tolerance)
            {
                Best.SetTo(child);
                _bestLevel = _level;
            }
        }

        return least;
    }

    private void StartLevel()
    {
        Children.Clear(_scope.Width);
        (_nextParent, _nextBranch, _nextPolished) = (0, int.MaxValue, 0);
    }

    private void Propose(Fit parent)
    {
        _profile.Compute(parent.Paths.All);
        if (_level == 0 || _profile.MayHoldPath)
        {
            _proposer.Propose(parent, _scope.Branches, mustScan: _scope.Width > 1);
            _nextBranch = 0;
        }
    }

    // Different orders lead to one fit, which must not take two places.
    private void TryBranch(Fit branch)
    {
        _fitter.Refine(branch, TrialSteps, Tolerance);
        int same = Children.All.Length - 1;
        while (same >= 0 && !_gate.AreAlike(branch.Paths.All, Children.All[same].Paths.All))
        {
            same--;
        }

        Children.Offer(branch, same);
    }

    private bool TryNextLevel()
    {
        double least = KeepBestChild();

        // A fit goes on if it is not far behind its rivals, and could still win by explaining all that is left.
        for (int i = Children.All.Length - 1; i >= 0; i--)
        {
            Fit child = Children.All[i];
            double hoped = child.Cost - _fitter.Likelihood.Cost(child.Energy) + _prior.NeighbourCost - Slack;
            if (!(child.Cost < least + MaxLag && hoped < Best.Cost))
            {
                Children.RemoveAt(i);
            }
        }

        _level++;
        StartLevel();
        return !Parents.All.IsEmpty && _level < _scope.Depth
            && (_scope.Width > 1 || _level - _bestLevel <= MaxGreedyLookahead);
    }

    /// <summary>How far a pursuit goes.</summary>
    /// <param name="Width">How many fits of each size are kept (M).</param>
    /// <param name="Branches">How many of the paths proposed for a fit are refined.</param>
    /// <param name="Depth">The most paths that are added.</param>
    internal readonly record struct Scope(int Width, int Branches, int Depth);
}
