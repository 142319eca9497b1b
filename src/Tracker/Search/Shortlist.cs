using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>The few most promising peaks of a scan, best first, no two at the same source.</summary>
internal sealed class Shortlist(PathLayout layout, PathPrior prior, int capacity)
{
    private const int MostSplit = 4;

    // How far from a path its other half is first put, in cells.
    private const double SplitCells = 0.5;

    private readonly PathState[] _paths = new PathState[capacity + 1 + (4 * MostSplit) + LostPaths.Capacity];
    private readonly double[] _merits = new double[capacity + 1];
    private PathSet? _found;
    private PathSet? _given;
    private double _delayNs;
    private double _delayEnergy;
    private int _pilots;
    private int _limit;
    private int _count;

    public ReadOnlySpan<PathState> Paths => _paths.AsSpan(0, _count);

    /// <summary>The most energy that any peak offered would explain.</summary>
    public double BestScore { get; private set; }

    /// <summary>Empties the list for a scan at one delay, where the pilots hold this much energy.</summary>
    public void Start(int limit, double delayNs, double delayEnergy, int pilots, PathSet found, PathSet given)
    {
        (_limit, _delayNs, _delayEnergy, _pilots, _found, _given) = (limit, delayNs, delayEnergy, pilots, found, given);
        Clear();
    }

    public void Clear() => (_count, BestScore) = (0, 0);

    /// <summary>Returns false if a peak with this score is sure to be turned away.</summary>
    public bool MayTake(double score) => _count < _limit || Evidence(score) + NeighbourBonus > _merits[_count - 1];

    public void Offer(PathState path, double score)
    {
        BestScore = Math.Max(BestScore, score);
        path[Parameter.DelayNs] = _delayNs;
        bool neighbour = prior.HasNeighbour(path, _found!.All) || prior.HasNeighbour(path, _given!.All)
            || prior.HasNeighbour(path, prior.Lost.All);
        double merit = Evidence(score) + (neighbour ? NeighbourBonus : 0) - prior.Surcharge(path);
        int leaving = _count;
        for (int i = 0; i < _count && leaving == _count; i++)
        {
            leaving = SameSource(path, _paths[i]) ? i : leaving;
        }

        if (leaving < _count && _merits[leaving] >= merit)
        {
            return;
        }

        _count = Math.Min(_limit, _count + (leaving == _count ? 1 : 0));
        for (; leaving > 0 && _merits[leaving - 1] < merit; leaving--)
        {
            (_paths[leaving], _merits[leaving]) = (_paths[leaving - 1], _merits[leaving - 1]);
        }

        (_paths[leaving], _merits[leaving]) = (path, merit);
    }

    /// <summary>Appends faint paths beside the strongest of some.</summary>
    /// <remarks>
    /// A path that stands for two has taken up most of the other, whose own peak in a scan is then low.
    /// </remarks>
    public void AddNeighbours(ReadOnlySpan<PathState> paths)
    {
        foreach (ref readonly PathState path in paths)
        {
            int stronger = 0;
            foreach (ref readonly PathState other in paths)
            {
                stronger += Math.Abs(other.Amplitude) > Math.Abs(path.Amplitude) ? 1 : 0;
            }

            if (stronger < MostSplit && !path.Direct && _count + 4 <= _paths.Length)
            {
                AddNeighbours(path, Parameter.U);
                AddNeighbours(path, Parameter.V);
            }
        }
    }

    /// <summary>
    /// Appends those of some lost paths that were near the scan's delay, faint beside a given amplitude.
    /// </summary>
    public void AddReturns(ReadOnlySpan<PathState> lost, double amplitude)
    {
        foreach (ref readonly PathState path in lost)
        {
            if (Math.Abs(path[Parameter.DelayNs] - _delayNs) * layout.RadiansPer(Parameter.DelayNs) < 1.5)
            {
                _paths[_count] = path;
                _paths[_count++][Parameter.Amplitude] = 0.01 * amplitude;
            }
        }
    }

    private void AddNeighbours(in PathState path, Parameter direction)
    {
        for (int side = -1; side <= 1 && layout.PlaceOf(direction) >= 0; side += 2)
        {
            ref PathState neighbour = ref _paths[_count++];
            neighbour = path with { Id = 0 };
            neighbour[Parameter.Amplitude] *= 0.03;
            neighbour[Parameter.AmplitudePerSecond] = 0;
            neighbour[direction] += side * SplitCells * Resolution.CellRadians / layout.RadiansPer(direction);
        }
    }

    private double NeighbourBonus => 0.7 * (prior.LoneCost - prior.NeighbourCost);

    // The log likelihood ratio, if all the other energy at this delay is noise.
    private double Evidence(double score) => -_pilots * Math.Log(1 - Math.Min(0.999, score / _delayEnergy));

    private bool SameSource(in PathState first, in PathState second) =>
        first.Direct == second.Direct
        && layout.CellsApart(first, second, Parameter.U) < 0.7
        && layout.CellsApart(first, second, Parameter.V) < 0.7
        && layout.CellsApart(first, second, Parameter.UserCosine) < 0.7;
}
