using XlIrsRx.Core;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Support;

/// <summary>Module A for the default profile: particles over some paths' magnitudes, phases and supports.</summary>
/// <remarks>
/// Mean field over all parameters would flatten Stage I's covariance, which is worth 5 dB. So the geometry and the
/// other paths are integrated out first. That leaves each gain a Gaussian likelihood in the complex plane, and the
/// particles deal with what is not Gaussian: the double Gaussian prior, and the path's being there at all.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class GainParticles(PathLayout layout, TrackerSettings settings, SeededRandom random) : IParticleTarget
{
    /// <summary>The most paths that are weighed at once.</summary>
    public const int Capacity = 2;

    private const int Magnitude = 0, Phase = 1, Support = 2, PerPath = 3;

    // Particles range over this many of Stage I's deviations either way.
    private const double Reach = 5;

    private readonly ParticlePosterior _posterior = new(PerPath * Capacity, settings.ModuleA, random);
    private readonly Gain[] _gains = new Gain[Capacity];

    public int Count => _posterior.Count / PerPath;

    public void Clear() => _posterior.Clear();

    /// <summary>Adds one of a cluster's paths, and returns its number here.</summary>
    /// <param name="rmsMagnitude">The scale of the double Gaussian prior (sigma_H sigma_G).</param>
    /// <param name="priorLogOdds">Of the path's being there, before its gain's evidence.</param>
    public int Add(PathCluster cluster, int path, double rmsMagnitude, double priorLogOdds)
    {
        // Along the gain and across it. Near zero the phase says little, and the spread across is that along.
        int first = path * layout.Width;
        double magnitude = Math.Abs(cluster.Paths[path].Amplitude), along = cluster.Covariance[first, first];
        double across = Math.Max(magnitude * magnitude * cluster.Covariance[first + 1, first + 1], 0.1 * along);
        _gains[Count] = new Gain(magnitude, 1 / along, 1 / across, new DoubleGaussian(rmsMagnitude))
        {
            PriorLogOdds = priorLogOdds,
        };

        double deviation = Math.Sqrt(along), turn = Math.Min(1.5, Math.Sqrt(across) / (magnitude + deviation));
        double turnReach = Math.Min(Math.PI, Reach * turn);
        _posterior.AddContinuous(
            Math.Max(0, magnitude - (Reach * deviation)), magnitude + (Reach * deviation), magnitude, deviation);
        _posterior.AddContinuous(-turnReach, turnReach, 0, turn);
        _posterior.AddSupport();
        return Count - 1;
    }

    public void Run(WorkBudget budget) => _posterior.Run(this, budget);

    /// <summary>Returns the posterior odds that a path is there.</summary>
    public double LogOdds(int gain)
    {
        ReadOnlySpan<double> weights = _posterior.Weights((PerPath * gain) + Support);
        return Math.Log(weights[1] / weights[0]);
    }

    /// <summary>Returns the log likelihood ratio of a path's being there, with any gain, to its absence.</summary>
    public double LogEvidence(int gain)
    {
        ref readonly Gain at = ref _gains[gain];
        int magnitude = (PerPath * gain) + Magnitude, phase = (PerPath * gain) + Phase;
        ReadOnlySpan<double> phases = _posterior.Positions(phase), phaseWeights = _posterior.Weights(phase);
        Turns turns = default;
        for (int k = 0; k < phases.Length; k++)
        {
            turns = turns.With(phases[k], phaseWeights[k]);
        }

        ReadOnlySpan<double> sizes = _posterior.Positions(magnitude), weights = _posterior.Weights(magnitude);
        double evidence = _posterior.Entropy(magnitude) + _posterior.Entropy(phase) - Math.Log(Math.Tau);
        for (int k = 0; k < sizes.Length; k++)
        {
            evidence += weights[k] * at.LogJoint(sizes[k], turns, out _);
        }

        return evidence;
    }

    void IParticleTarget.Evaluate(
        int variable, ReadOnlySpan<double> positions, Span<double> logJoint, Span<double> slopes)
    {
        (int gain, int kind) = Math.DivRem(variable, PerPath);
        ref readonly Gain at = ref _gains[gain];
        for (int k = 0; k < positions.Length; k++)
        {
            logJoint[k] = kind switch
            {
                Magnitude => at.LogJoint(positions[k], at.Turns, out slopes[k]),
                Phase => at.LogLikelihood(positions[k], out slopes[k]),
                _ => k == 0 ? 0 : at.PriorLogOdds + LogEvidence(gain),
            };
        }
    }

    void IParticleTarget.Moved(int variable)
    {
        (int gain, int kind) = Math.DivRem(variable, PerPath);
        ref Gain at = ref _gains[gain];
        ReadOnlySpan<double> batch = _posterior.Batch(variable);
        if (kind == Magnitude)
        {
            (at.MeanSize, at.MeanSquare) = (0, 0);
            foreach (double size in batch)
            {
                (at.MeanSize, at.MeanSquare) =
                    (at.MeanSize + (size / batch.Length), at.MeanSquare + (size * size / batch.Length));
            }
        }
        else if (kind == Phase)
        {
            at.Turns = default;
            foreach (double phase in batch)
            {
                at.Turns = at.Turns.With(phase, 1.0 / batch.Length);
            }
        }
    }

    /// <summary>The means of a phase's cosine and squared sine.</summary>
    private readonly record struct Turns(double Cos, double SinSquared)
    {
        public Turns With(double phase, double weight)
        {
            (double sin, double cos) = Math.SinCos(phase);
            return new Turns(Cos + (weight * cos), SinSquared + (weight * sin * sin));
        }
    }

    /// <summary>A gain's likelihood, which is 1 at zero, and its mini-batch. Phases count from Stage I's.</summary>
    private record struct Gain(double Estimate, double PrecisionAlong, double PrecisionAcross, DoubleGaussian Prior)
    {
        public double PriorLogOdds { get; set; }

        public double MeanSize { get; set; }

        public double MeanSquare { get; set; }

        public Turns Turns { get; set; }

        public readonly double LogJoint(double size, Turns turns, out double slope)
        {
            double pull = PrecisionAlong * Estimate * turns.Cos;
            double bend = double.Lerp(PrecisionAlong, PrecisionAcross, turns.SinSquared);
            double logPrior = Prior.LogDensity(size, out slope);
            slope += pull - (bend * size);
            return logPrior + (size * (pull - (bend * size / 2)));
        }

        public readonly double LogLikelihood(double phase, out double slope)
        {
            (double sin, double cos) = Math.SinCos(phase);
            double pull = PrecisionAlong * Estimate * MeanSize;
            double squeeze = (PrecisionAcross - PrecisionAlong) * MeanSquare;
            slope = -sin * (pull + (squeeze * cos));
            return (pull * cos) - (squeeze * sin * sin / 2);
        }
    }
}
