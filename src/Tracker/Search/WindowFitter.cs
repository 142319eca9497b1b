using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Moves paths off the grid to where they explain a window best, by Levenberg-Marquardt steps.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class WindowFitter
{
    // Close paths make the normal equations ill-conditioned, so even this much damping slows them.
    private const double FirstDamping = 1e-4;

    private readonly PathLayout _layout;
    private readonly WindowModel _model;
    private readonly PathPrior _prior;
    private readonly PriorTerms _priorTerms;
    private readonly PathSet _trial;
    private readonly Cholesky _cholesky;
    private readonly AlignedMatrix<double> _normal;
    private readonly double[] _gradient;
    private readonly double[] _step;

    public WindowFitter(PathLayout layout, WindowModel model, PathPrior prior, int maxPaths)
    {
        int size = maxPaths * layout.Width;
        (_layout, _model, _prior) = (layout, model, prior);
        _priorTerms = new PriorTerms(layout, prior, maxPaths);
        _trial = new PathSet(maxPaths);
        _cholesky = new Cholesky(size);
        _normal = SquareBlock.Allocate(size + FrameModel.SpareColumns);
        _gradient = new double[size];
        _step = new double[size];
    }

    public Misfit Misfit { get; set; }

    /// <summary>Paths that are taken as given and are already out of the window's samples.</summary>
    public PathSet Given { get; } = new(ChannelEstimate.MaxPaths);

    /// <summary>Improves a fit, and sets its energy and cost.</summary>
    /// <param name="tolerance">It stops when a step promises to lower the cost by less than this.</param>
    public void Refine(Fit fit, int maxSteps, double tolerance)
    {
        Span<PathState> paths = fit.Paths.All;
        _priorTerms.Tie(paths);
        fit.Energy = _model.Linearise(paths, _normal);
        double cost = SmoothCost(paths, fit.Energy), damping = FirstDamping;
        for (int step = 0; step < maxSteps && paths.Length > 0; step++)
        {
            bool solved = TrySolve(paths, fit.Energy, damping, out double promise);
            if (solved && promise < tolerance)
            {
                break;
            }

            double energy = solved ? TryStep(paths) : 0, gained = solved ? cost - SmoothCost(_trial.All, energy) : 0;
            if (!(gained > 0))
            {
                damping = Math.Max(20 * damping, 30 * FirstDamping);
                continue;
            }

            _trial.All.CopyTo(paths);
            (fit.Energy, cost, damping) = (energy, cost - gained, damping / 10);
            if ((gained < tolerance && promise < 4 * tolerance) || step == maxSteps - 1)
            {
                break;
            }

            _model.Linearise(paths, _normal);
        }

        fit.Cost = cost + _prior.PresenceCost(paths, Given.All);
    }

    /// <summary>Sets a fit's energy and cost without moving its paths.</summary>
    public void Score(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Evaluate(fit.Paths.All);
        fit.Cost = SmoothCost(fit.Paths.All, fit.Energy) + _prior.PresenceCost(fit.Paths.All, Given.All);
    }

    /// <summary>Makes a fit's paths, with the posterior covariance around them, the whole of a belief.</summary>
    public void WriteBelief(Fit fit, ChannelBelief belief)
    {
        AlignedMatrix<double> covariance = Covariance(fit);
        belief.TimeSeconds = _model.Window.ReferenceSeconds;
        belief.Paths.Clear();
        foreach (ref readonly PathState path in fit.Paths.All)
        {
            belief.Add(path);
        }

        int width = _model.Width;
        for (int i = 0; i < belief.Size; i++)
        {
            (int path, int place) = Math.DivRem(i, _layout.Width);
            for (int other = 0; other < fit.Paths.Count && place < width; other++)
            {
                covariance.Row((path * width) + place).Slice(other * width, width)
                    .CopyTo(belief.Covariance.Row(i)[(other * _layout.Width)..]);
            }

            // Rates that one frame does not show keep their prior.
            belief.Covariance[i, i] += place < width
                ? 0
                : _prior.Of(fit.Paths[path], _layout.Parameters[place]).Deviation.Squared();
        }
    }

    /// <summary>Writes, for each path, roughly by how much the fit's cost would rise without it.</summary>
    public void WeighPaths(Fit fit, Span<double> evidence)
    {
        AlignedMatrix<double> covariance = Covariance(fit);
        for (int l = 0; l < fit.Paths.Count; l++)
        {
            evidence[l] = fit.Paths[l].Amplitude.Squared() / (2 * covariance[l * _model.Width, l * _model.Width]);
        }
    }

    // The matrix lasts until the fitter's next call. Also sets the fit's energy.
    private AlignedMatrix<double> Covariance(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Linearise(fit.Paths.All, _normal);
        for (double damping = 0;
            !TrySolve(fit.Paths.All, fit.Energy, damping, out _);
            damping = Math.Max(1e-6, 100 * damping))
        {
            if (damping > 1e6)
            {
                throw new ArithmeticException("The paths' covariance is not finite.");
            }
        }

        _cholesky.Invert(_normal);
        return _normal;
    }

    // Leaves the moved paths in _trial, and returns the energy that they leave.
    private double TryStep(ReadOnlySpan<PathState> paths)
    {
        _trial.SetTo(paths);
        for (int l = 0; l < paths.Length; l++)
        {
            _layout.Step(ref _trial[l], _step.AsSpan(l * _model.Width, _model.Width), 1, straight: true);
        }

        return _model.Evaluate(_trial.All);
    }

    private double SmoothCost(ReadOnlySpan<PathState> paths, double energy) =>
        Misfit.Cost(energy) + _priorTerms.Cost(paths, _model.Width);

    private bool TrySolve(ReadOnlySpan<PathState> paths, double energy, double damping, out double promise)
    {
        int size = paths.Length * _model.Width;
        AlignedMatrix<double> system = _cholesky.Matrix;
        double weight = 2 / Misfit.EffectiveNoise(energy);
        for (int i = 0; i < size; i++)
        {
            TensorPrimitives.Multiply(_normal.Row(i)[..size], weight, system.Row(i));
            system[i, i] *= 1 + damping;
        }

        TensorPrimitives.Multiply(_normal.Row(size)[..size], weight, _gradient);
        _priorTerms.AddTo(paths, _model.Width, system, _gradient);
        promise = 0;
        if (!_cholesky.TryFactor(size))
        {
            return false;
        }

        _gradient.AsSpan(0, size).CopyTo(_step);
        _cholesky.Solve(_step);
        promise = 0.5 * TensorPrimitives.Dot<double>(_gradient.AsSpan(0, size), _step.AsSpan(0, size));
        return true;
    }
}
