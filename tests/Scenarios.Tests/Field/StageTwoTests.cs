using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Experiments.Limits;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Support;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class StageTwoTests
{
    private const uint FalseId = 1000;

    private readonly PathLayout _layout = new(Scenes.Paper(Seed).Link, user: 0);

    // Without Stage II a path is dropped only after it has been faint for four frames.
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void APlantedFalsePath_IsRemovedAtOnceOnlyByStageTwo(bool stageTwo)
    {
        TrackerSettings settings = TrackerSettings.Default with { StageTwo = stageTwo };
        SceneRun run = new SceneRun(Scenes.Paper(Seed), (link, user) => new UserTracker(link, user, settings));
        ChannelState state = ((UserTracker)run.After(SettlingFrames).Tracker.Users[0]).State;
        PathCluster cluster = state.Clusters[0];
        PathState planted = cluster.Paths[0] with { Id = FalseId };
        planted[Parameter.U] *= -0.5;
        planted[Parameter.Amplitude] = state.RmsAmplitude(direct: false);
        cluster.Add(planted);
        cluster.Tracks[^1] = cluster.Tracks[0] with { LogOdds = 0 };
        foreach (Parameter parameter in _layout.Parameters)
        {
            bool loose = parameter == Parameter.Amplitude;
            double variance = loose ? Math.Pow(planted.Amplitude / 5, 2) : cluster.Variance(0, parameter);
            cluster.Inflate(cluster.Paths.Count - 1, parameter, variance);
        }

        Stretch next = run.Score(2);

        Assert.Equal(!stageTwo, next.Frames[^1].Paths.Any(path => path.Id == FalseId));
        Tracks(run.After(5), -32);
    }

    [Fact]
    public void APathsOdds_AreTheNextFramesPrior()
    {
        var state = new ChannelState(_layout, maxPaths: 1);
        state.Add(OnePath(deviations: 10));
        PathCluster cluster = state.Clusters[0];
        var support = new PathSupport(_layout, TrackerSettings.Default, onMerge: (_, _) => { });
        for (int frame = 1; frame <= 2; frame++)
        {
            cluster.Tracks[0].Evidence = -2;
            support.Weigh(state, new LostPaths(_layout), WorkBudget.Unlimited);

            // The chain's own steps move the odds by hundredths.
            Assert.Equal(-2 * frame, cluster.Tracks[0].LogOdds, tolerance: 0.05);
        }

        cluster.Tracks[0].Evidence = -2;
        support.Weigh(state, new LostPaths(_layout), WorkBudget.Unlimited);
        Assert.Equal(0, cluster.Paths.Count);
    }

    [Theory]
    [InlineData(1, 10)]
    [InlineData(2, 3)]
    [InlineData(3, 10)]
    [InlineData(6, 10)]
    public void TheParticlesEvidence_MatchesQuadrature(double deviations, double priorRms)
    {
        var particles = new GainParticles(_layout, TrackerSettings.Default, new SeededRandom(1, 0));
        particles.Add(OnePath(deviations), 0, priorRms, priorLogOdds: 0);

        particles.Run(WorkBudget.Unlimited);

        // The magnitude's density is 4 r K0(2 r / rms) / rms^2, and the likelihood's mean over the phase has an I0.
        double exact = Math.Log(Integrate.OnClosedInterval(
            size => 4 * size * SpecialFunctions.BesselK0(2 * size / priorRms) / (priorRms * priorRms)
                * Math.Exp(-size * size / 2) * SpecialFunctions.BesselI0(size * deviations),
            1e-9,
            deviations + 10));

        // Mean field gives a lower bound, and a few particles a coarse one.
        Assert.InRange(particles.LogEvidence(0) - exact, -0.7, 0.3);
    }

    /// <summary>Returns a cluster of one gain whose error has variance 1 both along it and across.</summary>
    private PathCluster OnePath(double deviations)
    {
        var cluster = new PathCluster(_layout, 1);
        cluster.Add(new PathState { Gain = deviations });
        cluster.Inflate(0, Parameter.Amplitude, 1);
        cluster.Inflate(0, Parameter.PhaseRadians, 1 / (deviations * deviations));
        return cluster;
    }
}
