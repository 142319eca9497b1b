using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>
/// Stage I's orthogonal matching pursuit, one atom at a time. Every change is followed by a whole refit.
/// </summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class Pursuit
{
    private readonly Descent _descent;
    private readonly DelayProfile _profile;
    private readonly StageOneSettings _settings;
    private readonly AtomSearch _search;
    private readonly SparseChannel _trial;

    public Pursuit(Descent descent, DelayProfile profile, PathGrid grid, StageOneSettings settings)
    {
        (_descent, _profile, _settings) = (descent, profile, settings);
        var atoms = new AtomGrid(descent.Layout, grid);
        Tables = atoms.MakeTables();
        _search = new AtomSearch(descent.Layout, atoms, Tables, profile);
        _trial = new SparseChannel(settings.MaxPaths);
    }

    /// <summary>The caller tabulates them for the descent's frame before any atom is added.</summary>
    public AtomTables Tables { get; }

    /// <summary>The descent's cost with that of the atoms, for the channel as the last call left it.</summary>
    public double Cost { get; private set; }

    public void Refit(SparseChannel channel) => Cost = Fit(channel);

    /// <summary>Adds an atom, if one is worth its cost.</summary>
    /// <param name="support">Spans the coarse set for ETJM-OMP. Null is T-OMP-SS.</param>
    /// <param name="rank">0 takes the best match, 1 the second best, and so on.</param>
    public bool TryAdd(SparseChannel channel, SparseChannel? support, int rank = 0)
    {
        _profile.Measure(channel);
        if (channel.IsFull || _profile.NormalisedResidual < _settings.ResidualThreshold)
        {
            return false;
        }

        bool knowsDoppler = channel.Count > 0 || _descent.Layout.PlaceOf(Parameter.UserCosine) < 0;
        _search.SearchSequentially(_descent.Frame, knowsDoppler ? channel.DopplerHz : null);
        if (support is not null)
        {
            _search.SearchJointly(_descent.Frame, support);
        }

        // The refit gains more than the match promises, but seldom twice as much.
        if (_search.Shortlist.Count == 0
            || _search.Shortlist[0].Score < _settings.AtomCost * _descent.NoiseVariance / 2)
        {
            return false;
        }

        (PathState path, double dopplerHz, _) = _search.Shortlist[Math.Min(rank, _search.Shortlist.Count - 1)];
        _descent.Unknowns.Share(ref path, channel);
        channel.CopyTo(_trial);
        _trial.DopplerHz = dopplerHz;
        _trial.Add(path);
        return TryAdopt(channel);
    }

    /// <summary>Drops the least significant atom, if the others can do without it.</summary>
    public bool TryDrop(SparseChannel channel)
    {
        if (!_descent.TryMeasure(channel, withOffsets: true))
        {
            return false;
        }

        (int weakest, double least) = (-1, 2 * _settings.AtomCost);
        for (int l = 0; l < channel.Count; l++)
        {
            double significance = channel[l].State.Amplitude.Squared() / (2 * _descent.MarginalVariance(2 * l));
            (weakest, least) = significance < least ? (l, significance) : (weakest, least);
        }

        if (weakest < 0)
        {
            return false;
        }

        channel.CopyTo(_trial);
        _trial.RemoveAt(weakest);
        return TryAdopt(channel);
    }

    private double Fit(SparseChannel channel) =>
        _descent.Run(channel, withOffsets: true, _settings.DescentSteps, WorkBudget.Unlimited)
            + (channel.Count * _settings.AtomCost);

    private bool TryAdopt(SparseChannel channel)
    {
        double cost = Fit(_trial);
        if (!(cost < Cost))
        {
            return false;
        }

        _trial.CopyTo(channel);
        Cost = cost;
        return true;
    }
}
