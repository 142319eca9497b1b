using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Model;

public sealed class FrameAlignerTests
{
    // One sample of the radio's clock is 5 ns.
    [Theory]
    [InlineData("linear", 0, 0)]
    [InlineData("linear", 3, 0.4)]
    [InlineData("linear", -1.2, 9)]
    [InlineData("planar", 0.5, -6.3)]
    [InlineData("comb off centre", -2.5, 11)]
    [InlineData("one subcarrier", 2, 0)]
    public void Measure_OfAModelThatIsOffset_FindsTheOffset(string link, double phaseRadians, double delayNs)
    {
        var scene = new ModelCase(link);
        (Observation frame, PathState[] paths) = (scene.Frame(6), scene.Paths(4));
        PathState[] truth = [.. paths];
        new CommonOffset(phaseRadians, delayNs).AddTo(truth);
        scene.Receive(frame, truth);
        (var model, var aligner) = (new FrameModel(scene.Layout, 4), new FrameAligner(scene.Layout));
        model.Evaluate(frame, paths);

        CommonOffset found = aligner.Measure(frame, model.Residual);

        Complex[] samples = scene.Samples(frame, truth);
        double energy = ModelCase.Dot(frame, samples, samples);
        Assert.Equal(phaseRadians, found.PhaseRadians, 0.02);
        Assert.Equal(delayNs, found.DelayNs, 0.05);

        // An offset only turns samples, so the model's energy is theirs, and all of it overlaps.
        Assert.All(
            [aligner.SampleEnergy, aligner.ModelEnergy, aligner.Overlap], x => Assert.Equal(1, x / energy, 0.01));
    }

    [Fact]
    public void Measure_OfOtherPaths_FindsLittleOverlap()
    {
        var scene = new ModelCase("linear");
        Observation frame = scene.Frame(20);
        scene.Receive(frame, scene.Paths(4));
        (var model, var aligner) = (new FrameModel(scene.Layout, 4), new FrameAligner(scene.Layout));
        model.Evaluate(frame, scene.Paths(4));

        aligner.Measure(frame, model.Residual);

        Assert.InRange(aligner.Overlap * aligner.Overlap / (aligner.SampleEnergy * aligner.ModelEnergy), 0, 0.2);
    }
}
