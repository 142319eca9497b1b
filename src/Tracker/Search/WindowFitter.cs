using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Moves paths off the grid to where they explain a window best, by Levenberg-Marquardt steps.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class WindowFitter
{
    // Close paths make the normal equations ill-conditioned, so even this much damping slows them.
    private const double FirstDamping = 1e-4;

    // The counted work of one parameter's prior in one step.
    private const int ParameterMultiplyAdds = 4000;

    private static readonly DampedGaussNewton Solver =
        new(FirstDamping, Increase: 20, Decrease: 10) { MinDampingAfterRejection = 30 * FirstDamping };

    private readonly PathLayout _layout;
    private readonly WindowModel _model;
    private readonly PathPrior _prior;
    private readonly PriorTerms _priorTerms;
    private readonly PathSet _trial;
    private readonly Cholesky _cholesky;
    private readonly AlignedMatrix<double> _cross;
    private readonly double[] _gradient;
    private readonly double[] _step;
    private AlignedMatrix<double> _normal;
    private AlignedMatrix<double> _trialNormal;

    public WindowFitter(PathLayout layout, WindowModel model, PathPrior prior, int maxPaths)
    {
        int size = maxPaths * layout.Width;
        (_layout, _model, _prior) = (layout, model, prior);
        _priorTerms = new PriorTerms(layout, prior, maxPaths);
        _trial = new PathSet(maxPaths);
        _cholesky = new Cholesky(size);
        _normal = SquareBlock.Allocate(size + 1 + GramProduct.SpareRows);
        _trialNormal = SquareBlock.Allocate(size + 1 + GramProduct.SpareRows);
        _cross = new AlignedMatrix<double>(4, size + 1);
        _gradient = new double[size];
        _step = new double[size];
    }

    public RobustLikelihood Likelihood { get; set; }

    /// <summary>Paths that are taken as given and are already out of the window's samples.</summary>
    public PathSet Given { get; } = new(ChannelEstimate.MaxPaths);

    /// <summary>Improves a fit, and sets its energy and cost.</summary>
    /// <param name="tolerance">It stops when a step promises to lower the cost by less than this.</param>
    public void Refine(Fit fit, int maxSteps, double tolerance)
    {
        Span<PathState> paths = fit.Paths.All;
        _priorTerms.Tie(paths);
        fit.Energy = _model.Linearise(paths, _normal);
        var refinement = new Refinement(this, fit, maxSteps, tolerance);
        double cost = Solver.Minimise(ref refinement, SmoothCost(paths, fit.Energy));
        fit.Cost = cost + _prior.PresenceCost(paths, Given.All);
    }

    /// <summary>Prepares for paths to be tried beside a fit's, which should have converged.</summary>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TryExpand(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Linearise(fit.Paths.All, _normal);
        return TrySolve(fit.Paths.All, fit.Energy, FirstDamping, out _);
    }

    /// <summary>
    /// Writes the expanded fit with one more path, as the linear model has it, and the cost that it promises.
    /// </summary>
    /// <remarks>
    /// The path counts only with what the others could not explain by moving, so one that is hidden beside a strong
    /// neighbour scores as it should (orthogonal least squares).
    /// </remarks>
    public void Extend(Fit fit, in PathState path, Fit extended)
    {
        int size = fit.Paths.Count * _model.Width;
        double weight = 2 / Likelihood.EffectiveNoise(fit.Energy);
        Span<double> inPhase =
            _cross.Row(0), quadrature = _cross.Row(1), byInPhase = _cross.Row(2), byQuadrature = _cross.Row(3);
        double own = _model.Correlate(path, size, inPhase, quadrature)
            + (1 / (weight * _prior.Of(path, Parameter.Amplitude).Deviation.Squared()));
        foreach (int row in (ReadOnlySpan<int>)[0, 1])
        {
            TensorPrimitives.Multiply(_cross.Row(row)[..size], weight, _cross.Row(row + 2));
            _cholesky.Solve(_cross.Row(row + 2));
        }

        // The Schur complement, for the gain's real and imaginary parts.
        double xx =
            own - Dot(inPhase, byInPhase), yy = own - Dot(quadrature, byQuadrature), xy = -Dot(inPhase, byQuadrature);
        double x = inPhase[size] - Dot(inPhase, _step), y = quadrature[size] - Dot(quadrature, _step);
        double determinant = Math.Max((xx * yy) - (xy * xy), 1e-12 * own * own);
        var gain = new Complex(((yy * x) - (xy * y)) / determinant, ((xx * y) - (xy * x)) / determinant);

        extended.SetTo(fit);
        TensorPrimitives.Multiply(byInPhase[..size], -gain.Real, byInPhase);
        TensorPrimitives.MultiplyAdd(byQuadrature[..size], -gain.Imaginary, byInPhase[..size], byInPhase);
        for (int l = 0; l < fit.Paths.Count; l++)
        {
            _layout.Step(ref extended.Paths[l], byInPhase.Slice(l * _model.Width, _model.Width), 1, straight: true);
        }

        extended.Paths.Add(path with { Gain = gain });
        extended.Energy = fit.Energy - ((gain.Real * x) + (gain.Imaginary * y));
        extended.Cost += Likelihood.Cost(extended.Energy) - Likelihood.Cost(fit.Energy)
            + _prior.PresenceCost(path, fit.Paths.All, Given.All);
        WorkCounter.Add(ParameterMultiplyAdds * (size + 8) / 4);

        double Dot(ReadOnlySpan<double> first, ReadOnlySpan<double> second) =>
            size == 0 ? 0 : TensorPrimitives.Dot(first[..size], second[..size]);
    }

    /// <summary>Sets a fit's energy and cost without moving its paths.</summary>
    public void Score(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Evaluate(fit.Paths.All);
        fit.Cost = SmoothCost(fit.Paths.All, fit.Energy) + _prior.PresenceCost(fit.Paths.All, Given.All);
    }

    /// <summary>Makes a fit's paths, with the posterior covariance around them, the whole of a cluster.</summary>
    /// <remarks>The model has to be fitting all parameters.</remarks>
    /// <returns>False if the numbers have broken down.</returns>
    public bool TryWriteCluster(Fit fit, PathCluster cluster)
    {
        if (Covariance(fit) is not { } covariance)
        {
            return false;
        }

        cluster.Clear();
        foreach (ref readonly PathState path in fit.Paths.All)
        {
            cluster.Add(path);
        }

        for (int i = 0; i < cluster.Size; i++)
        {
            covariance.Row(i)[..cluster.Size].CopyTo(cluster.Covariance.Row(i));
        }

        return true;
    }

    /// <summary>Writes, for each path, roughly by how much the fit's cost would rise without it.</summary>
    public void WeighPaths(Fit fit, Span<double> evidence)
    {
        AlignedMatrix<double>? covariance = Covariance(fit);
        for (int l = 0; l < fit.Paths.Count; l++)
        {
            double variance = covariance?[l * _model.Width, l * _model.Width] ?? double.PositiveInfinity;
            evidence[l] = fit.Paths[l].Amplitude.Squared() / (2 * variance);
        }
    }

    // The matrix lasts until the fitter's next call, and is null if it is not finite. Also sets the fit's energy.
    private AlignedMatrix<double>? Covariance(Fit fit)
    {
        _priorTerms.Tie(fit.Paths.All);
        fit.Energy = _model.Linearise(fit.Paths.All, _normal);
        for (double damping = 0;
            !TrySolve(fit.Paths.All, fit.Energy, damping, out _);
            damping = Math.Max(1e-6, 100 * damping))
        {
            if (damping > 1e6)
            {
                return null;
            }
        }

        _cholesky.Invert(_normal);
        return _normal;
    }

    // Leaves the moved paths in _trial, and returns the energy that they leave.
    private double TryStep(ReadOnlySpan<PathState> paths, bool isLast)
    {
        _trial.SetTo(paths);
        for (int l = 0; l < paths.Length; l++)
        {
            _layout.Step(ref _trial[l], _step.AsSpan(l * _model.Width, _model.Width), 1, straight: true);
        }

        return isLast ? _model.Evaluate(_trial.All) : _model.Linearise(_trial.All, _trialNormal);
    }

    private double SmoothCost(ReadOnlySpan<PathState> paths, double energy) =>
        Likelihood.Cost(energy) + _priorTerms.Cost(paths, _model.Width);

    private bool TrySolve(ReadOnlySpan<PathState> paths, double energy, double damping, out double promise)
    {
        int size = paths.Length * _model.Width;
        AlignedMatrix<double> system = _cholesky.Matrix;
        double weight = 2 / Likelihood.EffectiveNoise(energy);
        for (int i = 0; i < size; i++)
        {
            TensorPrimitives.Multiply(_normal.Row(i)[..size], weight, system.Row(i));
            system[i, i] *= 1 + damping;
        }

        TensorPrimitives.Multiply(_normal.Row(size)[..size], weight, _gradient);
        _priorTerms.AddTo(paths, _model.Width, system, _gradient);
        WorkCounter.Add(ParameterMultiplyAdds * size);
        promise = 0;
        if (!_cholesky.TryFactor(size))
        {
            return false;
        }

        _gradient.AsSpan(0, size).CopyTo(_step);
        _cholesky.Solve(_step);
        promise = size == 0 ? 0 : 0.5 * TensorPrimitives.Dot<double>(_gradient.AsSpan(0, size), _step.AsSpan(0, size));
        return true;
    }

    // Rejected steps count towards maxSteps, which therefore bounds the work.
    private struct Refinement(WindowFitter fitter, Fit fit, int maxSteps, double tolerance) : IGaussNewtonProblem
    {
        private int _steps;
        private double _promise;
        private double _energy;

        // No linearisation follows the last step, so evaluating it is cheaper.
        private readonly bool IsLast => _steps == maxSteps || _promise < 2 * tolerance;

        public TrialStep? Try(double damping)
        {
            if (_steps >= maxSteps || fit.Paths.Count == 0)
            {
                return null;
            }

            _steps++;
            if (!fitter.TrySolve(fit.Paths.All, fit.Energy, damping, out _promise))
            {
                return TrialStep.Singular;
            }

            if (_promise < tolerance)
            {
                return null;
            }

            _energy = fitter.TryStep(fit.Paths.All, IsLast);
            return new TrialStep(fitter.SmoothCost(fitter._trial.All, _energy));
        }

        public readonly bool Accept(double decrease)
        {
            fitter._trial.All.CopyTo(fit.Paths.All);
            fit.Energy = _energy;
            if (IsLast || (decrease < tolerance && _promise < 4 * tolerance))
            {
                return false;
            }

            (fitter._normal, fitter._trialNormal) = (fitter._trialNormal, fitter._normal);
            return true;
        }
    }
}
