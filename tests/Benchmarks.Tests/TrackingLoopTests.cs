using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Benchmarks.Tests;

// Each side runs on by itself from one belief. They differ by single precision alone, which is worth far less than
// the estimates' own uncertainty, so differences are measured in standard deviations.
public sealed class TrackingLoopTests
{
    private static readonly Recording Frames = Recording.Make();

    private readonly TrackingLoop _product = TrackingLoop.Product(Frames);
    private readonly TrackingLoop _plain = TrackingLoop.Plain(Frames);

    [Fact]
    public void RunFrame_OverTheRecording_GivesTheProductsEstimatesAndCovariance()
    {
        Parameter[] parameters = new PathLayout(Frames.Link, 0).Parameters.ToArray();
        (ChannelBelief expected, ChannelBelief actual) = (_product.Belief, _plain.Belief);
        for (int frame = 0; frame < Recording.TrackingFrames; frame++)
        {
            _product.RunFrame();
            _plain.RunFrame();

            Assert.Equal((Recording.Paths, Recording.Paths), (expected.Paths.Count, actual.Paths.Count));
            double[] deviations =
                [.. Enumerable.Range(0, expected.Size).Select(i => Math.Sqrt(expected.Covariance[i, i]))];
            for (int i = 0; i < expected.Size; i++)
            {
                (int path, Parameter parameter) = (i / parameters.Length, parameters[i % parameters.Length]);
                double apart = actual.Paths[path][parameter] - expected.Paths[path][parameter];
                apart = parameter == Parameter.PhaseRadians ? Math.IEEERemainder(apart, Math.Tau) : apart;
                Assert.Equal(0, apart / deviations[i], 0.05);
                double worst = Enumerable.Range(0, expected.Size)
                    .Max(j => Math.Abs(actual.Covariance[i, j] - expected.Covariance[i, j]) / deviations[j]);
                Assert.Equal(0, worst / deviations[i], 0.03);
            }

            Assert.Equal(_product.Estimate.ExpectedNmseDb, _plain.Estimate.ExpectedNmseDb, 0.1);
            Assert.Equal(LockState.Locked, _plain.Estimate.State);
        }
    }

    [Fact]
    public void RunFrame_OverTheRecording_GivesTheProductsPlans()
    {
        static IEnumerable<byte> States(BeamPlan plan) => plan.Pilots.Take(plan.PilotCount).Concat(plan.Data)
            .SelectMany(beams => beams.Surface.Concat(beams.Precoders[0]));
        List<int> stepsApart = [];
        for (int frame = 0; frame < 10; frame++)
        {
            _product.RunFrame();
            _plain.RunFrame();

            Assert.Equal((6, 6), (_product.Plan.PilotCount, _plain.Plan.PilotCount));
            stepsApart.AddRange(States(_product.Plan).Zip(States(_plain.Plan), (a, b) => (int)(sbyte)(a - b)));
        }

        // A rounding may tip a phase into the next of its 256 states, or a close choice the other way.
        Assert.InRange(stepsApart.Average(steps => Math.Abs(steps) <= 1 ? 1.0 : 0), 0.9, 1);
    }

    // The benchmark plays the recording many times, and every pass has to be the same work.
    [Fact]
    public void RunFrame_OnLaterPasses_EndsAsOnTheFirst()
    {
        double[] errorsDb = new double[3];
        for (int frame = 0; frame < errorsDb.Length * Recording.TrackingFrames; frame++)
        {
            _product.RunFrame();
            errorsDb[frame / Recording.TrackingFrames] = _product.Estimate.ExpectedNmseDb;

            Assert.Equal((LockState.Locked, Recording.Paths), (_product.Estimate.State, _product.Belief.Paths.Count));
        }

        Assert.All(errorsDb, errorDb => Assert.Equal(errorsDb[0], errorDb, 1.0));
    }
}
