using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Module A over a channel's magnitudes, phases, Doppler, offsets and supports.</summary>
/// <remarks>
/// An absent path's delta prior has no logarithm. So a path's own variables are inferred given that it is present, and
/// its support weighs the evidence that they add up to against its absence. The particle variables are the
/// <see cref="Unknowns"/>, counted from Stage I's estimates except for magnitudes, and then the supports.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class StageTwo : IParticleTarget
{
    private readonly Descent _descent;
    private readonly Unknowns _unknowns;
    private readonly double _range;
    private readonly ParticlePosterior _posterior;
    private readonly PathLikelihood _likelihood;
    private readonly SparseChannel _start;
    private readonly SparseChannel _current;
    private readonly Moments[] _batches;
    private readonly double[] _estimates;
    private DoubleGaussian _magnitudePrior;

    public StageTwo(Descent descent, PaperSettings settings, SeededRandom random)
    {
        int paths = settings.StageOne.MaxPaths, unknowns = Unknowns.CapacityFor(settings);
        (_descent, _unknowns, _range) = (descent, descent.Unknowns, settings.ParticleRange);
        _posterior = new ParticlePosterior(unknowns + paths, settings.ModuleA, random);
        _likelihood = new PathLikelihood(descent, paths);
        (_start, _current) = (new SparseChannel(paths), new SparseChannel(paths));
        (_batches, _estimates) = (new Moments[unknowns], new double[unknowns]);
    }

    /// <summary>Told of the posterior after each iteration.</summary>
    public Action<SparseChannel, int>? Stepped { get; set; }

    private int FirstSupport => _unknowns.All.Length;

    /// <summary>Replaces Stage I's estimates and the priors by the posterior. False leaves them as they were.</summary>
    public bool TryRun(SparseChannel channel, bool withOffsets, WorkBudget budget)
    {
        if (!_descent.TryMeasure(channel, withOffsets))
        {
            return false;
        }

        channel.CopyTo(_start);
        _likelihood.Start(channel);
        _magnitudePrior = new DoubleGaussian(channel.RmsMagnitude);
        _posterior.Clear();
        for (int i = 0; i < FirstSupport; i++)
        {
            AddParticles(i, _unknowns.All[i]);
        }

        for (int l = 0; l < channel.Count; l++)
        {
            _posterior.AddSupport(probability: 1);
        }

        _posterior.Run(this, budget);
        WritePosterior(channel);
        return true;
    }

    public void Evaluate(int variable, ReadOnlySpan<double> positions, Span<double> logJoint, Span<double> slopes)
    {
        if (variable >= FirstSupport)
        {
            double prior = _start[variable - FirstSupport].Probability;
            (logJoint[0], logJoint[1]) = (0, Scalars.LogOdds(prior) + LogEvidence(variable - FirstSupport));
            return;
        }

        Unknown unknown = _unknowns.All[variable];
        if (unknown.Kind == Parameter.PhaseRadians)
        {
            (double re, double im, _) = _likelihood.OfGain(unknown.Owner);
            double magnitude = _batches[variable - 1].Mean;
            for (int k = 0; k < positions.Length; k++)
            {
                (double sin, double cos) = Math.SinCos(positions[k]);
                logJoint[k] = (magnitude * ((re * cos) + (im * sin))) + LogPrior(variable, positions[k], out slopes[k]);
                slopes[k] += magnitude * ((im * cos) - (re * sin));
            }

            return;
        }

        (double slope, double curvature) = Parabola(variable);
        for (int k = 0; k < positions.Length; k++)
        {
            double x = positions[k];
            logJoint[k] = (x * (slope - (curvature * x / 2))) + LogPrior(variable, x, out slopes[k]);
            slopes[k] += slope - (curvature * x);
        }
    }

    public void Moved(int variable)
    {
        ReadOnlySpan<double> batch = _posterior.Batch(variable);
        double mean = TensorPrimitives.Sum(batch) / batch.Length;
        if (variable >= FirstSupport)
        {
            _likelihood.SetPresence(variable - FirstSupport, mean);
            return;
        }

        Unknown unknown = _unknowns.All[variable];
        ref Moments moments = ref _batches[variable];
        if (unknown.Kind > Parameter.PhaseRadians)
        {
            _likelihood.Shift(_unknowns.TermsOf(unknown), mean - moments.Mean);
        }

        (moments.Mean, moments.Square) = (mean, TensorPrimitives.SumOfSquares(batch) / batch.Length);
        if (unknown.Kind == Parameter.PhaseRadians)
        {
            (moments.Cos, moments.Sin) = (0, 0);
            foreach (double phase in batch)
            {
                (double sin, double cos) = Math.SinCos(phase);
                (moments.Cos, moments.Sin) = (moments.Cos + (cos / batch.Length), moments.Sin + (sin / batch.Length));
            }
        }

        if (unknown.Kind <= Parameter.PhaseRadians)
        {
            (Moments magnitude, Moments turn) = (_batches[2 * unknown.Owner], _batches[(2 * unknown.Owner) + 1]);
            _likelihood.SetGain(unknown.Owner, magnitude.Mean * turn.Cos, magnitude.Mean * turn.Sin);
        }
    }

    public bool Iterated(int iteration)
    {
        if (Stepped is not null)
        {
            _start.CopyTo(_current);
            WritePosterior(_current);
            Stepped(_current, iteration);
        }

        return true;
    }

    private void AddParticles(int variable, in Unknown unknown)
    {
        double value = _unknowns.ValueOf(unknown, _start), origin = unknown.Kind == Parameter.Amplitude ? 0 : value;
        double reach = _range * Math.Sqrt(_descent.MarginalVariance(variable));
        reach = unknown.Kind == Parameter.PhaseRadians ? Math.Min(reach, Math.PI) : reach;
        (_estimates[variable], _batches[variable]) = (origin, default);
        _posterior.AddContinuous(
            Math.Max(unknown.Low, value - reach) - origin,
            Math.Min(unknown.High, value + reach) - origin,
            value - origin,
            Math.Sqrt(_descent.HeldVariance(variable)));
    }

    // The log likelihood in a magnitude or an offset: its slope at 0, and minus its second derivative.
    private (double Slope, double Curvature) Parabola(int variable)
    {
        Unknown unknown = _unknowns.All[variable];
        if (unknown.Kind == Parameter.Amplitude)
        {
            (double re, double im, double power) = _likelihood.OfGain(unknown.Owner);
            return ((re * _batches[variable + 1].Cos) + (im * _batches[variable + 1].Sin), 2 * power);
        }

        (double slope, double curvature) = _likelihood.OfOffset(_unknowns.TermsOf(unknown), unknown.Owner >= 0);
        return (slope + (curvature * _batches[variable].Mean), curvature);
    }

    private double LogPrior(int variable, double position, out double slope)
    {
        ref readonly Unknown unknown = ref _unknowns.All[variable];
        slope = 0;
        switch (unknown.Kind)
        {
            case Parameter.Amplitude when !_start[unknown.Owner].Followed:
                return _magnitudePrior.LogDensity(position, out slope);
            case Parameter.PhaseRadians when _start[unknown.Owner].HasFreeGain:
                return -Math.Log(Math.Tau);
            case Parameter.DopplerHz when _start.ExpectedDopplerHz is null:
                return 0;
            default:
                double error = _estimates[variable] + position - unknown.Mean;
                slope = -error / unknown.Variance;
                return ((slope * error) - Math.Log(Math.Tau * unknown.Variance)) / 2;
        }
    }

    // The expected log likelihood that a path adds, less the divergence of its own variables from their priors.
    private double LogEvidence(int path)
    {
        (Moments magnitude, Moments turn) = (_batches[2 * path], _batches[(2 * path) + 1]);
        double gainVariance =
            magnitude.Square - (magnitude.Mean * magnitude.Mean * ((turn.Cos * turn.Cos) + (turn.Sin * turn.Sin)));
        double evidence = _likelihood.OfPresence(path) - (_likelihood.OfGain(path).Power * gainVariance);
        for (int variable = 0; variable < FirstSupport; variable++)
        {
            if (_unknowns.All[variable].Owner != path)
            {
                continue;
            }

            ReadOnlySpan<double> positions = _posterior.Positions(variable), weights = _posterior.Weights(variable);
            evidence += _posterior.Entropy(variable);
            for (int k = 0; k < positions.Length; k++)
            {
                evidence += weights[k] * LogPrior(variable, positions[k], out _);
            }

            if (_unknowns.All[variable].Kind > Parameter.PhaseRadians)
            {
                evidence -= Parabola(variable).Curvature * _posterior.Variance(variable) / 2;
            }
        }

        return evidence;
    }

    private void WritePosterior(SparseChannel channel)
    {
        for (int i = 0; i < FirstSupport; i++)
        {
            _unknowns.Set(_unknowns.All[i], channel, _estimates[i] + _posterior.Mean(i), _posterior.Variance(i));
        }

        for (int l = 0; l < channel.Count; l++)
        {
            channel[l].Probability = _posterior.Mean(FirstSupport + l);
        }
    }

    /// <summary>A mini-batch's means of a variable and its square, and of a phase's cosine and sine.</summary>
    private record struct Moments(double Mean, double Square, double Cos, double Sin);
}
