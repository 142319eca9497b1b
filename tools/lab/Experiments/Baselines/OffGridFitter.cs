using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>The baselines' M-step: moves the atoms off the grid, and fits f_d, by Levenberg-Marquardt steps.</summary>
/// <remarks>
/// It lowers <c>|residual|^2 / noise + sum |gain|^2 / variance</c>. The gains move along, since with them held the
/// offsets of neighbouring paths take hundreds of steps. One thread at a time.
/// </remarks>
internal sealed class OffGridFitter(PathLayout layout, FrameModel model, int maxPaths)
{
    private const double SettledNats = 0.02;

    private static readonly DampedGaussNewton Solver =
        new(InitialDamping: 1e-3, Increase: 8, Decrease: 8) { MinDamping = 1e-6, MaxDamping = 1e4 };

    private readonly AlignedMatrix<double> _normal = new(maxPaths * layout.SeenWidth, maxPaths * layout.SeenWidth);
    private readonly Cholesky _cholesky = new(maxPaths * layout.SeenWidth);

    /// <summary>Improves a fit until it settles or has had its steps, and returns its cost in nats.</summary>
    public double Refine(Observation frame, SparseFit fit, int maxSteps)
    {
        var refinement = new Refinement(this, frame, fit, maxSteps);
        return Solver.Minimise(ref refinement, Cost(frame, fit));
    }

    private double Cost(Observation frame, SparseFit fit)
    {
        double cost = model.Evaluate(frame, fit.Paths) / frame.NoiseVariance;
        for (int path = 0; path < fit.Count; path++)
        {
            cost += fit.Paths[path].Gain.Power() / fit.Variances[path];
        }

        return cost;
    }

    // Returns null where the damped normal equations have no solution.
    private double[]? Solve(double[] slope, double[] diagonal, double damping)
    {
        for (int i = 0; i < diagonal.Length; i++)
        {
            _normal[i, i] = (diagonal[i] * (1 + damping)) + double.Epsilon;
        }

        if (!_cholesky.TryFactor(_normal, diagonal.Length))
        {
            return null;
        }

        double[] step = [.. slope];
        _cholesky.Solve(step);
        return step;
    }

    private Linearisation Linearise(Observation frame, SparseFit fit)
    {
        var unknowns = new SharedDoppler(layout, fit.Paths, fit.ShiftHz);
        double[] slope = new double[unknowns.Count], diagonal = new double[unknowns.Count];
        model.Linearise(frame, fit.Paths);
        unknowns.Reduce(model.Normal, _normal);
        unknowns.Reduce(model.Normal.Row(fit.Count * layout.SeenWidth), slope);
        for (int i = 0; i < unknowns.Count; i++)
        {
            (int path, Parameter parameter) = unknowns[i];
            double value = path < 0 ? fit.ShiftHz : fit.Paths[path][parameter];
            diagonal[i] = _normal[i, i];
            if (parameter is Parameter.Amplitude or Parameter.PhaseRadians)
            {
                double ridge = frame.NoiseVariance / fit.Variances[path];
                diagonal[i] += parameter == Parameter.Amplitude ? ridge : ridge * fit.Paths[path].Gain.Power();
                slope[i] -= parameter == Parameter.Amplitude ? ridge * value : 0;
            }

            // An unknown that presses against its limit stays there, so that the others take their full step.
            (double min, double max) = Limits(parameter);
            if ((value <= min && slope[i] < 0) || (value >= max && slope[i] > 0))
            {
                diagonal[i] *= 1e12;
            }
        }

        return new Linearisation(unknowns, slope, diagonal);
    }

    private SparseFit Move(SparseFit fit, SharedDoppler unknowns, double[] step)
    {
        SparseFit moved = fit.Clone();
        double shiftHz = fit.ShiftHz;
        unknowns.Step(moved.Paths, ref shiftHz, step);
        foreach (ref PathState path in moved.Paths)
        {
            foreach (Parameter parameter in layout.Parameters[..layout.SeenWidth])
            {
                path[parameter] = Clamp(parameter, path[parameter]);
            }
        }

        moved.ShiftHz = Clamp(Parameter.DopplerHz, shiftHz);
        SharedDoppler.Apply(moved.Paths, moved.ShiftHz);
        return moved;
    }

    private double Clamp(Parameter parameter, double value) =>
        Math.Clamp(value, Limits(parameter).Min, Limits(parameter).Max);

    private (double Min, double Max) Limits(Parameter parameter) => parameter switch
    {
        Parameter.DopplerHz => (0, layout.MaxMotionDopplerHz),
        Parameter.DelayNs => (0, layout.MaxDelayNs),
        Parameter.InverseRangePerMetre => (0, layout.MaxInverseRangePerMetre),
        Parameter.U or Parameter.V => (-layout.MaxCosine, layout.MaxCosine),
        Parameter.UserCosine => (-1, 1),
        _ => (double.NegativeInfinity, double.PositiveInfinity),
    };

    private sealed record Linearisation(SharedDoppler Unknowns, double[] Slope, double[] Diagonal);

    private struct Refinement(OffGridFitter fitter, Observation frame, SparseFit fit, int maxSteps)
        : IGaussNewtonProblem
    {
        private int _steps;
        private Linearisation? _linear;
        private SparseFit? _moved;

        public TrialStep? Try(double damping)
        {
            if (_steps >= maxSteps || fit.Count == 0)
            {
                return null;
            }

            _linear ??= fitter.Linearise(frame, fit);
            if (fitter.Solve(_linear.Slope, _linear.Diagonal, damping) is not { } step)
            {
                return TrialStep.Singular;
            }

            _moved = fitter.Move(fit, _linear.Unknowns, step);
            return new TrialStep(fitter.Cost(frame, _moved));
        }

        public bool Accept(double decrease)
        {
            _moved!.Paths.CopyTo(fit.Paths);
            fit.ShiftHz = _moved.ShiftHz;
            _linear = null;
            _steps++;
            return decrease >= SettledNats;
        }
    }
}
