using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Experiments.Baselines;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker.Model;
using ComplexVector = MathNet.Numerics.LinearAlgebra.Vector<System.Numerics.Complex>;

namespace XlIrsRx.Scenarios.Tests.Experiments;

public sealed class BaselineTests
{
    public static TheoryData<string> Baselines => ["em-omp", "em-fsbl"];

    [Theory]
    [MemberData(nameof(Baselines))]
    public void Baseline_OnSeparatePaths_FindsEachOffTheGridAndMeetsTheBound(string name)
    {
        Scene scene = KnownFrames.ThreePaths(snrDb: 30);

        ChannelEstimate estimate = KnownFrames.Play(scene, Make(name, scene.Link));

        // The grid's steps are 0.008 in u, 0.06 in the cosine and 2 ns, and f_d starts 90 Hz off.
        ChannelPath[] truth = new TrueChannel(scene).PathsAt(0, frame: 0);
        Assert.Equal(truth.Length, estimate.Paths.Length);
        foreach (ChannelPath path in truth)
        {
            ChannelPath found = estimate.Paths.ToArray().MinBy(each => Math.Abs(each.Source.U - path.Source.U));
            Assert.Equal(path.Source.U, found.Source.U, 1e-4);
            Assert.Equal(path.UserCosine, found.UserCosine, 1e-3);
            Assert.Equal(path.DelaySeconds, found.DelaySeconds, 2e-11);
            Assert.Equal(path.DopplerHz, found.DopplerHz, 5.0);
        }

        double boundDb = BoundDb(scene);
        Assert.InRange(Decibels.FromPower(KnownFrames.Nmse(scene, estimate)) - boundDb, -4, 4);
    }

    [Theory]
    [MemberData(nameof(Baselines))]
    public void Baseline_OnNoiseAlone_FindsNothing(string name)
    {
        Scene scene = KnownFrames.ThreePaths(snrDb: -60);

        Assert.Empty(KnownFrames.Play(scene, Make(name, scene.Link)).Paths.ToArray());
    }

    [Fact]
    public void EmFsbl_InALaterFrameWithEnoughPilots_FindsTheChannelAgain()
    {
        V1.LinkConfig link = SceneLinks.Paper();
        link.Timing.TrackingPilots = 20;
        Scene scene = KnownFrames.ThreePaths(snrDb: 20, link: link);

        ChannelEstimate estimate = KnownFrames.Play(scene, new EmFsbl(scene.Link, 0), frames: 3);

        Assert.InRange(Decibels.FromPower(KnownFrames.Nmse(scene, estimate, frame: 2)), -45, -30);
    }

    [Fact]
    public void GainPosterior_ForAnAtom_GivesWhatItAddsToTheMarginalLikelihood()
    {
        Scene scene = KnownFrames.ThreePaths(snrDb: 0);
        var taker = new FrameTaker(scene.Link);
        KnownFrames.Play(scene, taker);
        (Observation frame, PathLayout layout) = (taker.Frame, new PathLayout(scene.Link, 0));
        frame.PilotCount = 3;
        PathState first = new TruePaths(scene, 0).In(frame)[0], neighbour = first;
        neighbour[Parameter.U] += 0.006;
        var posterior = new GainPosterior(layout, new FrameModel(layout, 2), 2);
        var fit = new SparseFit();
        fit.Add(neighbour, variance: 1e-3 * first.Gain.Power());
        posterior.Load(frame);
        posterior.Solve(fit);

        AtomEvidence outside = posterior.OfCandidate(first);
        double without = LogLikelihood(layout, frame, fit);
        fit.Add(first, outside.BestVariance);
        posterior.Solve(fit);

        Assert.InRange(outside.Nats, 5, 500);
        Assert.Equal(LogLikelihood(layout, frame, fit) - without, outside.Nats, 0.01);
        Assert.Equal(outside.Nats, posterior.OfMember(fit, 1).Nats, 0.01);
    }

    [Fact]
    public void Bound_IsTheMeanErrorOfMaximumLikelihoodAtHighSnr()
    {
        const int Runs = 40;
        double errors = 0, bounds = 0;
        for (int run = 0; run < Runs; run++)
        {
            Scene scene = KnownFrames.ThreePaths(snrDb: 25, noiseSeed: run);
            errors += KnownFrames.Nmse(scene, KnownFrames.Play(scene, new FitFromTheTruth(scene)));
            bounds += Decibels.ToPower(BoundDb(scene));
        }

        // An error is a sum of 19 squares, so the mean of 40 has a deviation of about 0.25 dB.
        Assert.InRange(Decibels.FromPower(errors / bounds), -0.7, 0.7);
    }

    private static double BoundDb(Scene scene) =>
        KnownFrames.Play(scene, new CramerRaoBound(scene, 0)).ExpectedNmseDb;

    private static EmEstimator Make(string name, Link link) =>
        name == "em-omp" ? new EmOmp(link, 0) : new EmFsbl(link, 0);

    // -ln det C - y^H C^-1 y, with the samples' whole covariance C written out.
    private static double LogLikelihood(PathLayout layout, Observation frame, SparseFit fit)
    {
        var model = new FrameModel(layout, 1);
        ComplexVector samples = Weighted(frame.Samples);
        Matrix<Complex> covariance = Matrix<Complex>.Build.DenseDiagonal(samples.Count, frame.NoiseVariance);
        for (int atom = 0; atom < fit.Count; atom++)
        {
            model.Evaluate(frame, [fit.Paths[atom] with { Gain = 1 }]);
            var response = samples - Weighted(model.Residual);
            covariance += response.OuterProduct(response.Conjugate()) * fit.Variances[atom];
        }

        var factors = covariance.Cholesky();
        return -factors.DeterminantLn.Real - samples.ConjugateDotProduct(factors.Solve(samples)).Real;

        ComplexVector Weighted(ComplexMatrix values) => CreateVector.Dense(
            frame.PilotCount * values.Columns,
            i => values[i / values.Columns, i % values.Columns]
                * frame.Weights[i / values.Columns, i % values.Columns]);
    }

    private sealed class FrameTaker(Link link) : FrameEstimator(link, 0)
    {
        public Observation Frame { get; } = new(link, 0);

        protected override void Answer(Observation frame) => frame.CopyTo(Frame);
    }

    private sealed class FitFromTheTruth(Scene scene) : FrameEstimator(scene.Link, 0)
    {
        protected override void Answer(Observation frame)
        {
            var fit = new SparseFit();
            Array.ForEach(new TruePaths(scene, 0).In(frame), path => fit.Add(path));
            fit.ShiftHz = fit.Paths[0][Parameter.DopplerHz] / fit.Paths[0][Parameter.UserCosine];
            new OffGridFitter(Layout, new FrameModel(Layout, fit.Count), fit.Count).Refine(frame, fit, maxSteps: 40);
            foreach (PathState path in fit.Paths)
            {
                Estimate.Add(Layout.ToChannelPath(path, frame.CenterOffsetSeconds, frame.GainScale, probability: 1));
            }
        }
    }
}
