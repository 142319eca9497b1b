using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>How the energy that a fit leaves in a window is spread over the task's delays.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ResidualProfile
{
    private const int MaxCount = 7;
    private const double StepCells = 0.4;

    // Paths that share a delay cell are never at quite one delay, so they span a little more than its samples.
    private const double CellSpread = 1.3;

    // A sweep's dozen pilots count this many times over, or two paths at one delay could never pay for themselves.
    private const double SweepWeight = 4;

    private readonly WindowModel _model;
    private readonly double _stepNs;
    private readonly float[] _energies;
    private readonly ComplexMatrix _ramp = new(1, DelayBasis.MaxCount);
    private readonly ComplexMatrix _filters = new(MaxCount, DelayBasis.MaxCount);
    private SearchTask _task;
    private double _total;

    public ResidualProfile(PathLayout layout, WindowModel model)
    {
        (_model, _stepNs) = (model, StepCells * layout.DelayCellNs);
        _energies = new float[layout.PlaceOf(Parameter.DelayNs) < 0 ? 1 : MaxCount];
        Matched = new ComplexMatrix(MaxCount, Window.Size.WindowPilots);
    }

    /// <summary>The energy at each delay, summed over the pilots.</summary>
    public ReadOnlySpan<float> Energies => _energies;

    /// <summary>Each pilot's weighted residual matched to each delay, <c>[delay][pilot]</c>.</summary>
    public ComplexMatrix Matched { get; }

    /// <summary>The delay that has the most energy.</summary>
    public int Peak { get; private set; }

    /// <summary>Whether that is more than noise could leave.</summary>
    public bool IsUnexplained =>
        _energies[Peak] > NoiseEnergy + ((10 + (4 * Math.Sqrt(Window.PilotCount))) * Window.NoiseVariance);

    /// <summary>Whether it is enough for a scan to be worth its cost.</summary>
    public bool MayHoldPath =>
        _energies[Peak] > NoiseEnergy + ((6 + (2 * Math.Sqrt(Window.PilotCount))) * Window.NoiseVariance);

    /// <summary>What noise alone leaves at one delay.</summary>
    public double NoiseEnergy => Window.PilotCount * Window.NoiseVariance;

    private SearchWindow Window => _model.Window;

    public double DelayNs(int index) => _task.DelayNs + ((index - (_energies.Length / 2)) * _stepNs);

    /// <summary>Follows the window, which has been loaded for a task.</summary>
    public void Reset(in SearchTask task)
    {
        _task = task;
        Matched.Reshape(MaxCount, Window.PilotCount);
        for (int delay = 0; delay < _energies.Length; delay++)
        {
            Window.Basis.ProjectRamp(DelayNs(delay), _ramp);
            for (int k = 0; k < Window.Basis.Count; k++)
            {
                _filters[delay, k] = Complex.Conjugate(_ramp[0, k]);
            }
        }
    }

    public void Compute(ReadOnlySpan<PathState> paths)
    {
        _total = _model.Evaluate(paths);
        MatrixProduct.Multiply(
            _filters, _model.Residual, Matched, _energies.Length, Window.Basis.Count, Window.PilotCount);
        for (int delay = 0; delay < _energies.Length; delay++)
        {
            _energies[delay] = (float)SplitComplex.Energy(Matched, delay);
        }

        Peak = Math.Max(0, TensorPrimitives.IndexOfMax<float>(_energies));
    }

    /// <summary>Returns the most energy at a delay or the grid points beside it.</summary>
    public double EnergyNear(double delayNs)
    {
        int nearest = (int)Math.Clamp(Math.Round((delayNs - DelayNs(0)) / _stepNs), 0, _energies.Length - 1);
        return TensorPrimitives.Max(Energies[Math.Max(0, nearest - 1)..Math.Min(_energies.Length, nearest + 2)]);
    }

    /// <summary>Returns the measure by which to judge changes to the fit.</summary>
    /// <param name="allPilots">Rivals may leave energy in other pilots than this fit does.</param>
    public RobustLikelihood Likelihood(bool allPilots = false)
    {
        double excess = Math.Min(CellSpread * (_energies[Peak] - NoiseEnergy), 0.9999 * _total);
        double pilots =
            _task.IsSweep ? SweepWeight * Window.PilotCount : allPilots ? Window.PilotCount : TellingPilots();
        return new RobustLikelihood(Window.NoiseVariance, _total - Math.Max(0, excess), CellSpread * pilots);
    }

    // Energy that a few aimed pilots hold can be explained by almost any atom, so only those few count.
    private double TellingPilots()
    {
        double sum = 0, squares = double.Epsilon;
        for (int pilot = 0; pilot < Window.PilotCount; pilot++)
        {
            double energy = Matched[Peak, pilot].Power();
            (sum, squares) = (sum + energy, squares + (energy * energy));
        }

        // Evenly spread energy is exponential from pilot to pilot, which alone halves this ratio.
        return Math.Clamp(2.5 * sum * sum / squares, 1, Window.PilotCount);
    }
}
