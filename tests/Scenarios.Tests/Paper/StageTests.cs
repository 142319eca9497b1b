using XlIrsRx.Core;
using XlIrsRx.Experiments.Baselines;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Scenarios.Tests.Paper;

/// <summary>Both stages on one frame of the simulator, which shares no code with the tracker's model.</summary>
public sealed class StageTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Slope_OfEveryVariable_MatchesDifferences(bool shared)
    {
        (Estimator estimator, SparseChannel channel) = AtTheTruth(ClosedLoop.Blocks(1), shared);
        Descent descent = estimator.Descent;
        channel.DopplerHz = 300;
        channel[1].State[Parameter.DelayNs] = channel[0].State[Parameter.DelayNs];
        channel[1].State[Parameter.UserCosine] = channel[0].State[Parameter.UserCosine];

        Assert.True(descent.TryMeasure(channel, withOffsets: true));

        Assert.Equal((8 * 6) + 1 - (shared ? 2 : 0), descent.Slope.Length);
        for (int i = 0; i < descent.Slope.Length; i++)
        {
            // A step of one deviation rises well above single precision's noise, and the slope is counted in those.
            Unknown unknown = descent.Unknowns.All[i];
            double value = descent.Unknowns.ValueOf(unknown, channel), step = Math.Sqrt(descent.HeldVariance(i));
            double rise = CostAt(value + (step / 2)) - CostAt(value - (step / 2));
            Assert.Equal(-rise, descent.Slope[i] * step, 0.02 + (0.01 * Math.Abs(rise)));
            CostAt(value);

            double CostAt(double moved)
            {
                descent.Unknowns.Set(unknown, channel, moved);
                return descent.Cost(channel);
            }
        }
    }

    [Theory]
    [InlineData(-5)]
    [InlineData(15)]
    public void StageTwo_OnOnePath_MatchesQuadrature(double snrDb)
    {
        // One antenna, one element and no motion leave a magnitude, a phase and a delay to integrate over.
        V1.LinkConfig link = SceneLinks.Narrowband();
        (link.Surface.Columns, link.Users[0].Array.Antennas, link.Users[0].MaxSpeedMPerS) = (1, 1, 0);
        var user = new SceneUser(Trajectories.Still(new Point(10, 0, 25)), [Route.LineOfSight(1)]);
        (Estimator estimator, SparseChannel channel) = AtTheTruth(new Scene(link, user) { SnrDb = snrDb });
        Descent descent = estimator.Descent;
        descent.Run(channel, withOffsets: true, steps: 10, WorkBudget.Unlimited);
        Assert.True(descent.TryMeasure(channel, withOffsets: true));
        Unknown[] unknowns = [.. descent.Unknowns.All];
        Assert.Equal(
            [Parameter.Amplitude, Parameter.PhaseRadians, Parameter.DelayNs], unknowns.Select(each => each.Kind));

        PathState center = channel[0].State;
        double[] steps = [.. Enumerable.Range(0, 3).Select(i => Math.Sqrt(descent.MarginalVariance(i)) / 2)];
        double floor = descent.Model.Evaluate(descent.Frame, [center]);
        var points = new List<(PathState Path, double Weight)>();
        for (int n = 0; n < 21 * 21 * 21; n++)
        {
            PathState path = center;
            for (int i = 0, rest = n; i < 3; i++, rest /= 21)
            {
                path[unknowns[i].Kind] += ((rest % 21) - 10) * steps[i];
            }

            double x = 2 * path.Amplitude / channel.RmsMagnitude, offset = path[Parameter.DelayNs] - unknowns[2].Mean;
            double logLikelihood = (floor - descent.Model.Evaluate(descent.Frame, [path])) / descent.NoiseVariance;
            double magnitudePrior = x * MathNet.Numerics.SpecialFunctions.BesselK0(x);
            points.Add(
                (path, magnitudePrior * Math.Exp(logLikelihood - (offset * offset / (2 * unknowns[2].Variance)))));
        }

        channel[0].Probability = 0.01;
        Assert.True(estimator.StageTwo.TryRun(channel, withOffsets: true, WorkBudget.Unlimited));

        double total = points.Sum(point => point.Weight);
        foreach (Parameter kind in unknowns.Select(each => each.Kind))
        {
            double mean = points.Sum(point => point.Weight * point.Path[kind]) / total;
            double variance = points.Sum(point => point.Weight * Math.Pow(point.Path[kind] - mean, 2)) / total;
            Assert.Equal(mean, channel[0].State[kind], 0.1 * Math.Sqrt(variance));
            Assert.InRange(channel[0].Variance[kind] / variance, 0.9, 1.1);
        }

        // The evidence, against the path's absence: a prior that just offsets it must leave even odds.
        double volume = steps[0] * steps[1] * steps[2] * 2 / channel.RmsMagnitude / Math.Tau
            / Math.Sqrt(Math.Tau * unknowns[2].Variance);
        double logEvidence = Math.Log(total * volume) + ((descent.Energy - floor) / descent.NoiseVariance);
        if (logEvidence < 600)
        {
            channel[0] = new Atom { State = center, Probability = Math.Exp(-logEvidence) };
            Assert.True(estimator.StageTwo.TryRun(channel, withOffsets: true, WorkBudget.Unlimited));
            Assert.InRange(channel[0].Probability, 0.35, 0.65);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void StageTwo_WithAPlantedFalsePath_RemovesItAndKeepsTheStrongOnes(int seed)
    {
        (Estimator estimator, SparseChannel channel) = AtTheTruth(ClosedLoop.Blocks(seed));
        double rms = channel.RmsMagnitude;
        channel.Add(new PathState { Id = 99, Gain = rms, [Parameter.U] = 0.93, [Parameter.DelayNs] = 3 });
        estimator.Descent.Run(channel, withOffsets: true, steps: 10, WorkBudget.Unlimited);
        uint[] strong =
            [.. channel.Atoms.ToArray().Where(atom => atom.State.Amplitude > rms / 2).Select(atom => atom.State.Id)];
        foreach (ref Atom atom in channel.Atoms)
        {
            atom.Probability = 1e-3;
        }

        Assert.True(estimator.StageTwo.TryRun(channel, withOffsets: true, WorkBudget.Unlimited));
        Estimator.RemoveDead(channel);

        Atom[] left = [.. channel.Atoms];
        Assert.DoesNotContain(left, atom => atom.State.Id == 99);
        Assert.NotEmpty(strong);
        Assert.All(strong, id => Assert.Contains(left, atom => atom.State.Id == id && atom.Probability > 0.99));
    }

    [Fact]
    public void Predict_OverAFrame_TurnsThePhaseAndFollowsBothMarkovModels()
    {
        TrackingSettings settings =
            new() { MagnitudePull = 0.1, MagnitudeStep = 0.2, Birth = 0.1, Death = 0.2, DopplerPull = 0.5 };
        var prior = new TemporalPrior(new PathLayout(ClosedLoop.Blocks(1).Link, 0), settings) { SteadyDopplerHz = 200 };
        var channel = new SparseChannel(1) { DopplerHz = 400, RmsMagnitude = 4 };
        channel.Add(
            new PathState { [Parameter.Amplitude] = 2, [Parameter.PhaseRadians] = 3, [Parameter.UserCosine] = 0.5 });
        (channel[0].Probability, channel[0].Variance[Parameter.Amplitude]) = (0.5, 1);

        prior.Predict(channel, timeSeconds: 1e-3);

        Assert.Equal(3 + (0.2 * Math.Tau) - Math.Tau, channel[0].Expected[Parameter.PhaseRadians], 1e-12);
        Assert.Equal((0.9 * 2) + (0.1 * Math.PI), channel[0].Expected.Amplitude, 1e-12);
        Assert.Equal(0.81 + 0.64, channel[0].Variance.Amplitude, 1e-12);
        Assert.Equal((0.5 * 0.8) + (0.5 * 0.1), channel[0].Probability, 1e-12);
        Assert.Equal(300, channel.DopplerHz, 1e-9);
    }

    private static (Estimator Estimator, SparseChannel Channel) AtTheTruth(Scene scene, bool shared = false)
    {
        var layout = new PathLayout(scene.Link, 0);
        var settings = new PaperSettings { Grid = new() { SharedOffsets = shared } };
        var estimator = new Estimator(layout, new PathGrid(layout), settings, hooks: null, acquiring: true);
        var plan = new BeamPlan(scene.Link);
        ClosedLoop.Paper.MakePlanner(scene.Link).DesignFirst(plan);
        Observation frame = new ObservedScene(scene).Observe(frame: 0, plan)[0];
        estimator.Descent.Load(frame);
        var channel = new SparseChannel(settings.StageOne.MaxPaths)
        {
            TimeSeconds = frame.CenterSeconds,
            RmsMagnitude = estimator.RmsMagnitude(),
        };
        var truth = new TrueChannel(scene);
        new KnownGeometry((user, seconds, paths) => truth.PathsAt(user, 0, seconds, paths)).Impose(user: 0, channel);
        estimator.Descent.Run(channel, withOffsets: false, steps: 5, WorkBudget.Unlimited);
        return (estimator, channel);
    }
}
