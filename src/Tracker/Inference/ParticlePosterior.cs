using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Inference;

/// <summary>
/// Module A of arXiv 2511.18752: a mean-field posterior of weighted particles, fitted by stochastic successive convex
/// approximation (its Appendix B).
/// </summary>
/// <remarks>
/// <para>
/// The printed objective counts the weights' entropy but not the room that particles take up, so all of them slide to
/// the mode and the variance vanishes. Here a variable's particles stay an evenly spaced comb, whose width counts as
/// entropy. The positions' gradient is projected on the comb's shift and stretch, and the comb then on the range. Even
/// spacing also makes the best weights a quadrature rule, which is why means and variances come out right.
/// </para>
/// <para>
/// Each surrogate has the objective's own curvature in place of a constant (Omega), so no variable needs tuning.
/// One thread at a time. Only construction allocates.
/// </para>
/// </remarks>
internal sealed class ParticlePosterior
{
    private const int Shuffles = 64;

    private readonly ParticleSettings _settings;
    private readonly SeededRandom _random;
    private readonly Variable[] _variables;
    private readonly int _particles;
    private readonly double[] _positions;
    private readonly double[] _weights;
    private readonly double[] _meanLogJoints;
    private readonly double[] _batches;
    private readonly double[] _logJoint;
    private readonly double[] _slopes;
    private readonly double[] _gradientSteps;
    private readonly int[] _shuffles;

    // The comb in units of its width, and the weights that a Gaussian of that deviation would give it.
    private readonly double[] _teeth;
    private readonly double[] _bell;
    private readonly double _bellVariance;

    public ParticlePosterior(int maxVariables, ParticleSettings settings, SeededRandom random)
    {
        (_settings, _random, _particles) = (settings, random, settings.Particles);
        _variables = new Variable[maxVariables];
        _positions = new double[maxVariables * _particles];
        _weights = new double[_positions.Length];
        _meanLogJoints = new double[_positions.Length];
        _batches = new double[maxVariables * settings.BatchSize];
        _logJoint = new double[_particles];
        _slopes = new double[_particles];
        _gradientSteps = [.. Enumerable.Range(0, settings.Iterations).Select(i => 5 / (5 + Math.Pow(i, 0.9)))];
        _shuffles = [.. Enumerable.Range(0, Shuffles).SelectMany(_ => Shuffled(settings.BatchSize, random))];

        // This spacing balances the error of the cut-off tails against that of the gaps.
        double spacing = Math.Sqrt(Math.Tau / _particles);
        _teeth = [.. Enumerable.Range(0, _particles).Select(k => (k - ((_particles - 1) / 2.0)) * spacing)];
        double total = _teeth.Sum(tooth => Math.Exp(-tooth * tooth / 2));
        _bell = [.. _teeth.Select(tooth => Math.Exp(-tooth * tooth / 2) / total)];
        _bellVariance = _teeth.Zip(_bell, (tooth, weight) => weight * tooth * tooth).Sum();
    }

    public int Count { get; private set; }

    public void Clear() => Count = 0;

    /// <summary>Adds a variable that lies between two bounds, and returns its number.</summary>
    /// <param name="estimate">Where the particles start.</param>
    /// <param name="deviation">A guess at its spread with the other variables held still.</param>
    public int AddContinuous(double low, double high, double estimate, double deviation)
    {
        _variables[Count] = new Variable { Size = _particles, Low = low, High = high };
        PlaceComb(Count, estimate, deviation);
        _bell.CopyTo(Row(_weights, Count));
        return Count++;
    }

    /// <summary>Adds a support, whose two particles stay at 0 and 1, and returns its number.</summary>
    public int AddSupport(double probability = 0.5)
    {
        _variables[Count] = new Variable { Size = 2, IsSupport = true };
        Span<double> positions = Row(_positions, Count), weights = Row(_weights, Count);
        (positions[0], positions[1], weights[0], weights[1]) = (0, 1, 1 - probability, probability);
        return Count++;
    }

    public ReadOnlySpan<double> Positions(int variable) => Row(_positions, variable);

    public ReadOnlySpan<double> Weights(int variable) => Row(_weights, variable);

    /// <summary>The variable's B samples in the current mini-batch, each one of its positions.</summary>
    public ReadOnlySpan<double> Batch(int variable) => BatchOf(variable);

    /// <summary>The posterior mean: for a support, the probability that it is present.</summary>
    public double Mean(int variable)
    {
        ReadOnlySpan<double> positions = Positions(variable), weights = Weights(variable);
        double mean = 0;
        for (int k = 0; k < positions.Length; k++)
        {
            mean += weights[k] * positions[k];
        }

        return mean;
    }

    public double Variance(int variable)
    {
        ReadOnlySpan<double> positions = Positions(variable), weights = Weights(variable);
        double mean = Mean(variable), variance = 0;
        for (int k = 0; k < positions.Length; k++)
        {
            variance += weights[k] * (positions[k] - mean) * (positions[k] - mean);
        }

        return variance;
    }

    /// <summary>
    /// The entropy in nats. That of a continuous variable is differential, as a path's evidence needs.
    /// </summary>
    public double Entropy(int variable)
    {
        ReadOnlySpan<double> positions = Positions(variable);
        double entropy = Math.Log(Math.Max(positions[1] - positions[0], double.Epsilon));
        foreach (double weight in Weights(variable))
        {
            entropy -= weight > 0 ? weight * Math.Log(weight) : 0;
        }

        return entropy;
    }

    /// <summary>Fits the variables as they stand to a target, in the order in which they were added.</summary>
    /// <returns>How many iterations it took. The budget is asked after each, so there is at least one.</returns>
    public int Run<TTarget>(TTarget target, WorkBudget budget)
        where TTarget : IParticleTarget
    {
        for (int variable = 0; variable < Count; variable++)
        {
            Draw(variable);
        }

        for (int variable = 0; variable < Count; variable++)
        {
            target.Moved(variable);
        }

        int done = 0;
        do
        {
            // rho averages the gradients, and gamma moves the particles.
            double rho = _gradientSteps[done], gamma = 5.0 / (15 + done);
            for (int variable = 0; variable < Count; variable++)
            {
                Update(target, variable, rho, gamma);
            }
        }
        while (target.Iterated(++done) && done < _settings.Iterations && !budget.IsSpent);

        // The steps are so short that a probability would keep a trace of where it began: the last one is whole.
        for (int variable = 0; variable < Count; variable++)
        {
            if (_variables[variable].IsSupport)
            {
                StepWeights(variable, gamma: 1);
            }
        }

        return done;
    }

    private static int[] Shuffled(int count, SeededRandom random) =>
        [.. Enumerable.Range(0, count).OrderBy(_ => random.NextBits())];

    private Span<double> Row(double[] values, int variable) =>
        values.AsSpan(variable * _particles, _variables[variable].Size);

    private Span<double> BatchOf(int variable) => _batches.AsSpan(variable * _settings.BatchSize, _settings.BatchSize);

    private void Update<TTarget>(TTarget target, int variable, double rho, double gamma)
        where TTarget : IParticleTarget
    {
        Span<double> averaged = Row(_meanLogJoints, variable);
        Span<double> logJoint = _logJoint.AsSpan(0, averaged.Length), slopes = _slopes.AsSpan(0, averaged.Length);
        target.Evaluate(variable, Positions(variable), logJoint, slopes);
        for (int k = 0; k < averaged.Length; k++)
        {
            averaged[k] = rho < 1 ? averaged[k] + (rho * (logJoint[k] - averaged[k])) : logJoint[k];
        }

        if (!_variables[variable].IsSupport)
        {
            StepPositions(variable, rho, gamma);
        }

        StepWeights(variable, gamma);
        Draw(variable);
        target.Moved(variable);
    }

    private void StepPositions(int variable, double rho, double gamma)
    {
        ref Variable comb = ref _variables[variable];
        double shift = 0, stretch = 0;
        for (int k = 0; k < _bell.Length; k++)
        {
            shift += _bell[k] * _slopes[k];
            stretch += _bell[k] * _slopes[k] * _teeth[k];
        }

        comb.Slope += rho * (shift - comb.Slope);
        comb.Curvature += rho * ((-stretch / (comb.Width * _bellVariance)) - comb.Curvature);

        // The entropy's outward push of 1 / width meets the target's pull at this width. Where the target is flat or
        // hollow, the comb can at most double.
        double width = 1 / Math.Sqrt(Math.Max(comb.Curvature, 0.25 / (comb.Width * comb.Width)));
        double center = Math.Clamp(comb.Center + (comb.Slope * width * width), comb.Low, comb.High);
        (double oldCenter, double oldWidth) = (comb.Center, comb.Width);
        PlaceComb(variable, double.Lerp(oldCenter, center, gamma), double.Lerp(oldWidth, width, gamma));

        // The averages are carried to the new positions. Left behind, they would make the particles overshoot.
        Span<double> averaged = Row(_meanLogJoints, variable);
        comb.Slope -= comb.Curvature * (comb.Center - oldCenter);
        for (int k = 0; k < averaged.Length; k++)
        {
            double moved = comb.Center - oldCenter + ((comb.Width - oldWidth) * _teeth[k]);
            averaged[k] += moved * (_slopes[k] - (comb.Curvature * moved / 2));
        }
    }

    // Each particle stands for the cell around it, and the cells stay within the range.
    private void PlaceComb(int variable, double center, double width)
    {
        ref Variable comb = ref _variables[variable];
        double reach = _teeth[^1] + ((_teeth[1] - _teeth[0]) / 2);
        comb.Width = Math.Max(Math.Min(width, (comb.High - comb.Low) / (2 * reach)), 1e-100);
        comb.Center = Math.Max(Math.Min(center, comb.High - (reach * comb.Width)), comb.Low + (reach * comb.Width));
        Span<double> positions = Row(_positions, variable);
        for (int k = 0; k < positions.Length; k++)
        {
            positions[k] = comb.Center + (comb.Width * _teeth[k]);
        }
    }

    // The entropy is convex and known, so the surrogate keeps it whole: its minimum is the normalised exponential.
    private void StepWeights(int variable, double gamma)
    {
        Span<double> averaged = Row(_meanLogJoints, variable), weights = Row(_weights, variable);
        Span<double> best = _logJoint.AsSpan(0, weights.Length);
        double highest = double.NegativeInfinity, total = 0;
        foreach (double value in averaged)
        {
            highest = value > highest ? value : highest;
        }

        for (int k = 0; k < best.Length; k++)
        {
            total += best[k] = MathF.Exp((float)(averaged[k] - highest));
        }

        bool belowFloor = false;
        foreach (ref double weight in best)
        {
            belowFloor |= (weight /= total) < _settings.WeightFloor;
        }

        if (belowFloor)
        {
            Simplex.Project(best, _settings.WeightFloor);
        }

        for (int k = 0; k < best.Length; k++)
        {
            weights[k] += gamma * (best[k] - weights[k]);
        }
    }

    // One sample from each B-th of the distribution, in random order: unbiased, and far less noisy than B free ones.
    private void Draw(int variable)
    {
        ReadOnlySpan<double> positions = Positions(variable), weights = Weights(variable);
        Span<double> batch = BatchOf(variable);
        ReadOnlySpan<int> order = _shuffles.AsSpan(_random.NextBelow(Shuffles) * batch.Length, batch.Length);
        double stride = 1.0 / batch.Length, quantile = _random.NextUniform() * stride, covered = weights[0];
        int k = 0;
        foreach (int place in order)
        {
            while (quantile > covered && k < weights.Length - 1)
            {
                covered += weights[++k];
            }

            batch[place] = positions[k];
            quantile += stride;
        }
    }

    private struct Variable
    {
        public int Size;
        public bool IsSupport;
        public double Low;
        public double High;
        public double Center;
        public double Width;
        public double Slope;
        public double Curvature;
    }
}
