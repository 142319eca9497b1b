using System.Runtime.InteropServices;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>The atoms that a baseline has chosen for one frame, given at the frame's centre time.</summary>
internal sealed class SparseFit
{
    private readonly List<PathState> _paths = [];
    private readonly List<double> _variances = [];

    public int Count => _paths.Count;

    public Span<PathState> Paths => CollectionsMarshal.AsSpan(_paths);

    /// <summary>The prior variance of each gain; infinite for least squares.</summary>
    public Span<double> Variances => CollectionsMarshal.AsSpan(_variances);

    /// <summary>The Doppler of a path that leaves along the user's array (f_d).</summary>
    public double ShiftHz { get; set; }

    public void Add(in PathState path, double variance = double.PositiveInfinity)
    {
        _paths.Add(path);
        _variances.Add(variance);
    }

    public void RemoveAt(int index)
    {
        _paths.RemoveAt(index);
        _variances.RemoveAt(index);
    }

    public SparseFit Clone()
    {
        var copy = new SparseFit { ShiftHz = ShiftHz };
        copy._paths.AddRange(_paths);
        copy._variances.AddRange(_variances);
        return copy;
    }
}
