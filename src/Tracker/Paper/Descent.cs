using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>
/// Stage I's refinement: Armijo descent on the gains, the Doppler and the offsets of a given support.
/// </summary>
/// <remarks>
/// The cost is minus the log of the likelihood and of the priors. A tracking frame has too few pilots for the
/// likelihood alone. The gains are solved for together, and each other variable's step is its gradient over its own
/// curvature. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class Descent
{
    /// <summary>A step that promises less, in nats, is the last.</summary>
    private const double Negligible = 0.3;

    // Each line search starts with the whole step, and halves it at most five times.
    private static readonly DampedGaussNewton Solver =
        new(InitialDamping: 1, Increase: 2, Decrease: 32) { MinDamping = 1, MaxDamping = 32, ArmijoShare = 0.1 };

    private readonly PaperSettings _settings;
    private readonly AlignedMatrix<double> _curvature;
    private readonly AlignedMatrix<double> _covariance;
    private readonly Cholesky _cholesky;
    private readonly double[] _slope;
    private readonly double[] _direction;
    private readonly double[] _start;

    public Descent(PathLayout layout, PathGrid grid, PaperSettings settings)
    {
        int size = Unknowns.CapacityFor(settings);
        (Layout, _settings) = (layout, settings);
        Model = new FrameModel(layout, settings.StageOne.MaxPaths);
        Unknowns = new Unknowns(layout, grid, settings);
        _curvature = new AlignedMatrix<double>(size, size);
        _covariance = SquareBlock.Allocate(size);
        _cholesky = new Cholesky(size);
        (_slope, _direction, _start) = (new double[size], new double[size], new double[size]);
    }

    public PathLayout Layout { get; }

    public FrameModel Model { get; }

    public Unknowns Unknowns { get; }

    /// <summary>The samples being fitted. They stay the caller's, and must not change meanwhile.</summary>
    public Observation Frame { get; private set; } = null!;

    /// <summary>The frame's own, and the model's error.</summary>
    public double NoiseVariance { get; private set; }

    /// <summary>The weighted energy of the samples.</summary>
    public double Energy { get; private set; }

    /// <summary>Minus the cost's gradient at the last linearisation.</summary>
    public ReadOnlySpan<double> Slope => _slope.AsSpan(0, Unknowns.All.Length);

    /// <summary>Told of each step that is taken.</summary>
    public Action<SparseChannel, int>? Stepped { get; set; }

    /// <param name="frames">
    /// How many frames the samples span: paths drift meanwhile, which the model leaves out.
    /// </param>
    public void Load(Observation frame, int frames = 1)
    {
        Frame = frame;
        Energy = SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount);
        NoiseVariance = frame.NoiseVariance + (_settings.ModelError * frames * Energy / Math.Max(1, frame.SampleCount));
    }

    /// <summary>Returns the residual's power over that of the noise, and leaves the residual in the model.</summary>
    public double NormalisedResidual(SparseChannel channel) =>
        Model.Evaluate(Frame, channel.Paths()) / (NoiseVariance * Frame.SampleCount);

    /// <summary>Descends from where a channel stands, and returns the cost that it reaches.</summary>
    /// <param name="withOffsets">False refits only the gains.</param>
    public double Run(SparseChannel channel, bool withOffsets, int steps, WorkBudget budget)
    {
        Unknowns.Bind(channel, withOffsets);
        var search = new LineSearch(this, channel, steps, budget);
        double cost = Solver.Minimise(ref search, Linearise(channel));
        return search.IsAtRejectedPoint ? CostAt(channel, 0) : cost;
    }

    /// <summary>Linearises where a channel stands and finds the spreads. False if the samples make no sense.</summary>
    public bool TryMeasure(SparseChannel channel, bool withOffsets)
    {
        Unknowns.Bind(channel, withOffsets);
        if (channel.Count == 0 || !double.IsFinite(Linearise(channel))
            || !_cholesky.TryFactor(_curvature, Slope.Length))
        {
            return false;
        }

        _cholesky.Invert(_covariance);
        return true;
    }

    /// <summary>After <see cref="TryMeasure"/>: a variable's variance with all others free.</summary>
    public double MarginalVariance(int unknown) => Math.Max(_covariance[unknown, unknown], HeldVariance(unknown));

    /// <summary>The same with all others held still.</summary>
    public double HeldVariance(int unknown) => 1 / _curvature[unknown, unknown];

    /// <summary>Returns the cost in the variables last bound.</summary>
    public double Cost(SparseChannel channel) =>
        (Model.Evaluate(Frame, channel.Paths()) / NoiseVariance) + PriorCost(channel);

    private double PriorCost(SparseChannel channel)
    {
        double cost = 0;
        foreach (ref readonly Unknown unknown in Unknowns.All)
        {
            double error = Unknowns.ValueOf(unknown, channel) - unknown.Mean;
            cost += error * error / (2 * unknown.Variance);
        }

        return cost;
    }

    // The chain rule, from the paths' own parameters to the variables.
    private double Linearise(SparseChannel channel)
    {
        double energy = Model.Linearise(Frame, channel.Paths()), scale = 2 / NoiseVariance;
        ReadOnlySpan<Unknown> unknowns = Unknowns.All;
        Unknowns.Differentiate(channel);
        int border = channel.Count * Layout.SeenWidth;
        for (int i = 0; i < unknowns.Length; i++)
        {
            Span<double> sums = _curvature.Row(i)[..unknowns.Length];
            sums.Clear();
            _slope[i] = (unknowns[i].Mean - Unknowns.ValueOf(unknowns[i], channel)) / unknowns[i].Variance;
            sums[i] = 1 / unknowns[i].Variance;
            foreach (Term term in Unknowns.TermsOf(unknowns[i]))
            {
                ReadOnlySpan<double> normal = Model.Normal.Row(term.Row);
                double factor = scale * term.Factor;
                _slope[i] += factor * normal[border];
                for (int j = 0; j <= i; j++)
                {
                    foreach (Term other in Unknowns.TermsOf(unknowns[j]))
                    {
                        sums[j] += factor * other.Factor * normal[other.Row];
                    }
                }
            }
        }

        SquareBlock.MirrorLower(_curvature, unknowns.Length);
        return (energy / NoiseVariance) + PriorCost(channel);
    }

    private bool TryFindDirection(SparseChannel channel, out double promise)
    {
        ReadOnlySpan<Unknown> unknowns = Unknowns.All;
        Span<double> direction = _direction.AsSpan(0, unknowns.Length);
        for (int i = 0; i < unknowns.Length; i++)
        {
            // A variable that presses against its bound stays there.
            _start[i] = Unknowns.ValueOf(unknowns[i], channel);
            bool pinned = i >= 2 * channel.Count
                && (_slope[i] < 0 ? _start[i] <= unknowns[i].Low : _start[i] >= unknowns[i].High);
            direction[i] = pinned ? 0 : _slope[i];
            if (pinned || (!_settings.StageOne.CoupledDescent && i >= 2 * channel.Count))
            {
                Uncouple(i);
            }
        }

        promise = 0;
        if (unknowns.IsEmpty || !_cholesky.TryFactor(_curvature, unknowns.Length))
        {
            return false;
        }

        _cholesky.Solve(direction);
        for (int i = 0; i < direction.Length; i++)
        {
            promise += direction[i] * _slope[i];
        }

        return double.IsFinite(promise);
    }

    private void Uncouple(int unknown)
    {
        for (int other = 0; other < Slope.Length; other++)
        {
            if (other != unknown)
            {
                _curvature[unknown, other] = _curvature[other, unknown] = 0;
            }
        }
    }

    private double CostAt(SparseChannel channel, double share)
    {
        ReadOnlySpan<Unknown> unknowns = Unknowns.All;
        for (int i = 0; i < unknowns.Length; i++)
        {
            double value = _start[i] + (share * _direction[i]);
            Unknowns.Set(unknowns[i], channel, Math.Clamp(value, unknowns[i].Low, unknowns[i].High));
        }

        // The samples are linear in a complex gain, so one that no prior holds moves along a straight line.
        for (int l = 0, i = 0; l < channel.Count; l++, i += 2)
        {
            if (channel[l].HasFreeGain)
            {
                var moved = new Complex(_start[i] + (share * _direction[i]), _start[i] * share * _direction[i + 1]);
                channel[l].State[Parameter.Amplitude] = Math.Max(moved.Magnitude, unknowns[i].Low);
                channel[l].State[Parameter.PhaseRadians] = _start[i + 1] + moved.Phase;
            }
        }

        return Cost(channel);
    }

    // The damping divides the step. Trying a step moves the channel itself.
    private struct LineSearch(Descent descent, SparseChannel channel, int maxSteps, WorkBudget budget)
        : IGaussNewtonProblem
    {
        private int _steps;
        private double _promise;

        public bool IsAtRejectedPoint { get; private set; }

        public TrialStep? Try(double damping)
        {
            if (IsAtRejectedPoint ? _promise < Negligible : !descent.TryFindDirection(channel, out _promise))
            {
                return null;
            }

            IsAtRejectedPoint = true;
            return new TrialStep(descent.CostAt(channel, 1 / damping), _promise / damping);
        }

        public bool Accept(double decrease)
        {
            IsAtRejectedPoint = false;
            _steps++;
            descent.Stepped?.Invoke(channel, _steps);
            if (_steps >= maxSteps || decrease < Negligible || budget.IsSpent)
            {
                return false;
            }

            descent.Linearise(channel);
            return true;
        }
    }
}
