using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Moves paths off the grid to where they explain a window best, by Levenberg-Marquardt steps.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class WindowFitter
{
    private readonly PathLayout _layout;
    private readonly WindowModel _model;
    private readonly PathPrior _prior;
    private readonly PriorTerms _priorTerms;
    private readonly PathSet _trial;
    private readonly Cholesky _cholesky;
    private readonly AlignedMatrix<double> _normal;
    private readonly AlignedMatrix<double> _system;
    private readonly double[] _gradient;
    private readonly double[] _step;

    public WindowFitter(PathLayout layout, WindowModel model, PathPrior prior, int maxPaths)
    {
        int size = maxPaths * layout.Width;
        (_layout, _model, _prior) = (layout, model, prior);
        _priorTerms = new PriorTerms(layout, prior, maxPaths);
        _trial = new PathSet(maxPaths);
        _cholesky = new Cholesky(size);
        _normal = new AlignedMatrix<double>(size + 1, size + 1);
        _system = new AlignedMatrix<double>(size, size);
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
        Span<PathState> best = fit.Paths.All;
        _priorTerms.Tie(best);
        _trial.SetTo(best);
        double energy = fit.Energy = _model.Linearise(best, _normal), cost = SmoothCost(best, energy), damping = 1e-4;
        bool astray = false;
        for (int step = 0; step < maxSteps && best.Length > 0; step++)
        {
            if (!TrySolve(_trial.All, energy, damping, out double promise))
            {
                damping *= 100;
                continue;
            }

            if (promise < tolerance && !astray)
            {
                break;
            }

            for (int l = 0; l < best.Length; l++)
            {
                _layout.Step(ref _trial[l], _step.AsSpan(l * _model.Width, _model.Width), 1, straight: true);
            }

            energy = _model.Evaluate(_trial.All);
            double gained = cost - SmoothCost(_trial.All, energy);
            if (gained > 0)
            {
                _trial.All.CopyTo(best);
                (fit.Energy, cost, damping, astray) = (energy, cost - gained, damping / 10, false);
            }
            else if (astray || !double.IsFinite(gained) || 0 == 0)
            {
                _trial.SetTo(best);
                (damping, astray) = (Math.Max(20 * damping, 3e-3), false);
            }
            else
            {
                // Close paths lie in a curved valley. A step that leaves it is given one more to come back.
                astray = true;
            }

            if ((gained > 0 && gained < tolerance && promise < 4 * tolerance) || step == maxSteps - 1)
            {
                break;
            }

            energy = _model.Linearise(_trial.All, _normal);
        }

        fit.Cost = cost + _prior.PresenceCost(best, Given.All);
    }

    /// <summary>Sets a fit's energy and cost without moving its paths.</summary>
    public void Score(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Evaluate(fit.Paths.All);
        fit.Cost = SmoothCost(fit.Paths.All, fit.Energy) + _prior.PresenceCost(fit.Paths.All, Given.All);
    }

    /// <summary>Returns the posterior covariance around a fit, <see cref="WindowModel.Width"/> places a path.</summary>
    /// <remarks>The matrix is the fitter's own, and lasts until its next call.</remarks>
    public AlignedMatrix<double> Covariance(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        _model.Linearise(fit.Paths.All, _normal);
        double damping = 0;
        while (!TrySolve(fit.Paths.All, fit.Energy, damping, out _))
        {
            damping = damping < 1e6 ? Math.Max(1e-6, 100 * damping) : throw new ArithmeticException("The paths' covariance is not finite.");
        }

        _cholesky.Invert(_system);
        return _system;
    }

    /// <summary>Writes, for each path, roughly by how much the fit's cost would rise without it.</summary>
    public void WeighPaths(Fit fit, Span<double> evidence)
    {
        AlignedMatrix<double> covariance = Covariance(fit);
        for (int l = 0; l < fit.Paths.Count; l++)
        {
            evidence[l] = Math.Pow(fit.Paths[l].Amplitude, 2) / (2 * covariance[l * _model.Width, l * _model.Width]);
        }
    }

    private double SmoothCost(ReadOnlySpan<PathState> paths, double energy) => Misfit.Cost(energy) + _priorTerms.Cost(paths, _model.Width);

    private bool TrySolve(ReadOnlySpan<PathState> paths, double energy, double damping, out double promise)
    {
        int size = paths.Length * _model.Width;
        double weight = 2 / Misfit.EffectiveNoise(energy);
        for (int i = 0; i < size; i++)
        {
            TensorPrimitives.Multiply(_normal.Row(i)[..size], weight, _system.Row(i));
            _system[i, i] *= 1 + damping;
        }

        TensorPrimitives.Multiply(_normal.Row(size)[..size], weight, _gradient);
        _priorTerms.AddTo(paths, _model.Width, _system, _gradient);
        promise = 0;
        if (!_cholesky.TryFactor(_system, size))
        {
            return false;
        }

        _gradient.AsSpan(0, size).CopyTo(_step);
        _cholesky.Solve(_step);
        promise = 0.5 * TensorPrimitives.Dot<double>(_gradient.AsSpan(0, size), _step.AsSpan(0, size));
        return true;
    }
}
