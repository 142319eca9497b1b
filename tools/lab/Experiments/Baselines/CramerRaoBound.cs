using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>The least NMSE of an unbiased estimator that knows how many paths there are, and sees one frame.</summary>
/// <remarks>
/// It holds for the beams that the frame used. The unknowns are the paper's, those of <see cref="SharedDoppler"/>, so
/// it also bounds estimators that give each path its own Doppler. It reports no paths: its forecast is the bound.
/// </remarks>
internal sealed class CramerRaoBound(Scene scene, int user) : FrameEstimator(scene.Link, user)
{
    private readonly TruePaths _truth = new(scene, user);

    /// <summary>Returns <c>trace(Fisher^-1 G)</c> with the G of <see cref="ChannelGram"/>: a ratio.</summary>
    /// <param name="noiseVariance">Of a sample of weight 1.</param>
    private static double Nmse(PathLayout layout, Observation frame, PathState[] paths, double noiseVariance)
    {
        var model = new FrameModel(layout, paths.Length);
        var unknowns = new SharedDoppler(layout, paths, layout.MaxMotionDopplerHz);
        int count = unknowns.Count;
        AlignedMatrix<double> normal = new(count, count), gram = new(count, count);
        AlignedMatrix<double> inverse = SquareBlock.Allocate(count);
        model.Linearise(frame, paths);
        unknowns.Reduce(model.Normal, normal);
        unknowns.Reduce(new ChannelGram(layout, frame).Of(paths), gram);
        var cholesky = new Cholesky(count);
        if (!cholesky.TryFactor(normal, count))
        {
            return double.PositiveInfinity;
        }

        // Each real part of a sample has half of the noise.
        cholesky.Invert(inverse);
        return noiseVariance / 2 * Enumerable.Range(0, count)
            .Sum(i => TensorPrimitives.Dot<double>(inverse.Row(i), gram.Row(i)));
    }

    protected override void Answer(Observation frame)
    {
        // What the true paths leave is the noise itself, whatever the combiners and chains made of it.
        PathState[] paths = _truth.In(frame);
        double noiseVariance = new FrameModel(Layout, paths.Length).Evaluate(frame, paths) / frame.SampleCount;
        Estimate.ExpectedNmseDb = Decibels.FromPower(Nmse(Layout, frame, paths, noiseVariance));
    }
}
