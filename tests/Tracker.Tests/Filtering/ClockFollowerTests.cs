using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Tests.Model;

namespace XlIrsRx.Tracker.Tests.Filtering;

public sealed class ClockFollowerTests
{
    [Theory]
    [InlineData(1.0, 101, 101)]
    [InlineData(1.25, 3, 12)]
    public void Follow_WhileThePathsAreSilent_GivesUpSoonerIfSomethingElseIsHeard(double power, int least, int most)
    {
        var scene = new ModelCase("linear");
        var (follower, model) = (new ClockFollower(scene.Layout), new FrameModel(scene.Layout, maxPaths: 4));
        PathState[] paths = scene.Paths(4);
        Array.ForEach([0, 1, 2, 3], l => paths[l][Parameter.Amplitude] = 1);

        int frames = 0;
        for (; !follower.GivesUp && frames < 1000; frames++)
        {
            Observation frame = Hiss(scene, power);
            model.Evaluate(frame, paths);
            follower.Follow(frame, model.Residual);
            Assert.True(follower.IsSilent);
        }

        Assert.InRange(frames, least, most);
    }

    // Samples of one magnitude and random phases, in a frame whose noise has power 1.
    private static Observation Hiss(ModelCase scene, double power)
    {
        Observation frame = scene.Frame(pilots: 6);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            for (int m = 0; m < frame.Samples.Columns; m++)
            {
                frame.Weights[pilot, m] = 1;
                frame.Samples[pilot, m] = Complex.FromPolarCoordinates(Math.Sqrt(power), scene.Random.Within(Math.PI));
            }
        }

        return frame;
    }
}
