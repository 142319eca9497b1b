using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;

namespace XlIrsRx.Units.Tests.Tracker.Inference;

public sealed class ParticlePosteriorTests
{
    private readonly ParticlePosterior _posterior = new(4, new ParticleSettings(), new SeededRandom(1, 0));

    [Theory]
    [InlineData("gaussian", 0.4, 0.3)]
    [InlineData("gaussian", 1.3, 0.05)]
    [InlineData("skewed", 1.0, 0.5)]
    [InlineData("cut off", 0.5, 0.3)]
    [InlineData("flat", 3.0, 0.3)]
    public void Run_OnOneVariable_MatchesQuadrature(string shape, double start, double deviation)
    {
        Func<double, double> logDensity = shape switch
        {
            "gaussian" => x => -(x - 1) * (x - 1) / (2 * 0.04),
            "skewed" => x => (7 * Math.Log(x)) - (6 * x),
            "cut off" => x => -(x - 0.2) * (x - 0.2) / (2 * 0.09),
            _ => x => 0,
        };
        double[] xs = [.. Enumerable.Range(0, 4000).Select(i => (i + 0.5) / 1000)];
        double total = xs.Sum(x => Math.Exp(logDensity(x)));
        double mean = xs.Sum(x => x * Math.Exp(logDensity(x))) / total;
        double variance = xs.Sum(x => (x - mean) * (x - mean) * Math.Exp(logDensity(x))) / total;
        double entropy = Math.Log(total / 1000) - (xs.Sum(x => logDensity(x) * Math.Exp(logDensity(x))) / total);

        _posterior.AddContinuous(0, 4, start, deviation);
        _posterior.Run(new Target(_posterior, x => logDensity(x[0])), WorkBudget.Unlimited);

        Assert.Equal(mean, _posterior.Mean(0), 0.15 * Math.Sqrt(variance));
        Assert.InRange(_posterior.Variance(0) / variance, 0.85, 1.15);
        Assert.Equal(entropy, _posterior.Entropy(0), 0.1);
    }

    [Fact]
    public void Run_OnCorrelatedGaussians_FindsTheMeansAndTheConditionalVariances()
    {
        _posterior.AddContinuous(-9, 9, 0, 1);
        _posterior.AddContinuous(-9, 9, 0, 1);
        static double LogJoint(double a, double b) => -((4 * a * a) + (2 * a * b) + (b * b)) / 2;

        _posterior.Run(new Target(_posterior, x => LogJoint(x[0] - 1, x[1] + 2)), WorkBudget.Unlimited);

        Assert.Equal(1, _posterior.Mean(0), 0.1);
        Assert.Equal(-2, _posterior.Mean(1), 0.2);
        Assert.Equal(0.25, _posterior.Variance(0), 0.03);
        Assert.Equal(1, _posterior.Variance(1), 0.12);
    }

    [Theory]
    [InlineData(-40, 1e-6)]
    [InlineData(1, 0.7310586)]
    public void Run_OnASupport_GivesItsProbabilityDownToTheFloor(double logOdds, double expected)
    {
        _posterior.AddSupport();
        _posterior.Run(new Target(_posterior, x => logOdds * x[0]), WorkBudget.Unlimited);
        Assert.Equal(expected, _posterior.Mean(0), 1e-7);
    }

    [Fact]
    public void Run_WithASpentBudget_StopsAfterOneIterationAndAllocatesNothing()
    {
        var spent = new Spent();
        _posterior.AddContinuous(-1, 1, 0, 0.1);
        _posterior.Run(default(Bell), spent);

        long before = GC.GetAllocatedBytesForCurrentThread();
        int iterations = _posterior.Run(default(Bell), spent);

        Assert.Equal((before, 1), (GC.GetAllocatedBytesForCurrentThread(), iterations));
    }

    [Fact]
    public void Project_AnyPoint_LeavesNoFeasibleDirectionThatComesNearer()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            double[] point = [.. Enumerable.Range(0, 2 + (trial % 9)).Select(_ => (2 * random.NextDouble()) - 0.8)];
            double[] weights = [.. point];
            Simplex.Project(weights, 0.01);

            // Weight can be moved from any value above the floor to any other.
            double[] pulls = [.. point.Zip(weights, (wanted, got) => wanted - got)];
            Assert.Equal(1, weights.Sum(), 1e-12);
            Assert.True(weights.Min() >= 0.01);
            Assert.Equal(pulls.Max(), pulls.Where((_, k) => weights[k] > 0.01).Min(), 1e-12);
        }
    }

    [Fact]
    public void DoubleGaussian_AgainstSampledProducts_HasTheirDistributionAndItsOwnSlope()
    {
        var random = new SeededRandom(2, 0);
        Complex Draw(double rms) => new Complex(random.NextNormal(), random.NextNormal()) * rms / Math.Sqrt(2);
        double[] products = [.. Enumerable.Range(0, 100_000).Select(_ => (Draw(0.5) * Draw(6)).Magnitude)];
        var prior = new DoubleGaussian(rms: 3);
        foreach (double limit in new[] { 0.1, 0.5, 1.5, 3, 6, 15 })
        {
            double mass =
                Enumerable.Range(0, 2000).Average(i => Math.Exp(prior.LogDensity((i + 0.5) * limit / 2000, out _)));
            Assert.Equal(products.Average(product => product < limit ? 1.0 : 0), mass * limit, 0.005);

            prior.LogDensity(limit, out double slope);
            double rise = prior.LogDensity(1.03 * limit, out _) - prior.LogDensity(0.97 * limit, out _);
            Assert.Equal(rise / (0.06 * limit), slope, 0.01 / limit);
        }
    }

    private sealed class Target(ParticlePosterior posterior, Func<double[], double> logJoint) : IParticleTarget
    {
        public void Evaluate(int variable, ReadOnlySpan<double> positions, Span<double> logs, Span<double> slopes)
        {
            double At(double value) => Enumerable.Range(0, posterior.Batch(0).Length).Average(sample => logJoint(
                [.. Enumerable.Range(0, posterior.Count)
                    .Select(v => v == variable ? value : posterior.Batch(v)[sample])]));
            for (int k = 0; k < positions.Length; k++)
            {
                (logs[k], slopes[k]) = (At(positions[k]), (At(positions[k] + 1e-6) - At(positions[k] - 1e-6)) / 2e-6);
            }
        }

        public void Moved(int variable)
        {
        }
    }

    private readonly struct Bell : IParticleTarget
    {
        public void Evaluate(int variable, ReadOnlySpan<double> positions, Span<double> logs, Span<double> slopes)
        {
            for (int k = 0; k < positions.Length; k++)
            {
                (logs[k], slopes[k]) = (-positions[k] * positions[k] / 2, -positions[k]);
            }
        }

        public void Moved(int variable)
        {
        }

        public bool Iterated(int iteration) => true;
    }

    private sealed class Spent : WorkBudget
    {
        public override bool IsSpent => true;
    }
}
