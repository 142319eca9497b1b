using XlIrsRx.Tracker.Tests.Model;

namespace XlIrsRx.Tracker.Tests.Filtering;

public sealed class ChannelBeliefTests
{
    [Theory]
    [InlineData(0, 0, 0.5, 0.5)]
    [InlineData(0, 2, 0.9, 1)]
    [InlineData(20, 2, 0.5, 0.5)]
    public void MeanOverSupports_OfAnEvenChance_FadesAYoungPathOnlyAsFarAsItsNeighbourCanFollow(
        int frames, double neighbourRadians, double least, double most)
    {
        ChannelBelief belief = Pair(frames, neighbourRadians);
        var mean = new PathSet(2);

        belief.MeanOverSupports(mean);

        Assert.InRange(mean[0].Amplitude, least, most);
    }

    [Theory]
    [InlineData(0, 0.8)]
    [InlineData(2, 1)]
    public void MatchAmplitude_MovesAPathOnlyIfItsNeighbourCanFollow(double neighbourRadians, double expected)
    {
        ChannelBelief belief = Pair(frames: 0, neighbourRadians);

        belief.MatchAmplitude(0, (Mean: 0.8, Variance: 0.2));

        Assert.Equal(expected, belief.Paths[0].Amplitude, 1e-9);
    }

    // Two paths of amplitude 1. The first is doubtful, and without it the second would turn by so many radians.
    private static ChannelBelief Pair(int frames, double neighbourRadians)
    {
        var scene = new ModelCase("linear");
        var belief = new ChannelBelief(scene.Layout, maxPaths: 2);
        foreach (PathState path in scene.Paths(2))
        {
            belief.Paths.Add(path);
            belief.Paths[belief.Paths.Count - 1][Parameter.Amplitude] = 1;
        }

        belief.Tracks[0] = new Track { Frames = frames, LogOdds = 0 };
        belief.Tracks[1] = new Track { Frames = frames, LogOdds = Track.SureLogOdds };
        int amplitude = belief.IndexOf(0, Parameter.Amplitude), direction = belief.IndexOf(1, Parameter.U);
        belief.Covariance[amplitude, amplitude] = 0.25;
        belief.Covariance[amplitude, direction] = 0.25 * neighbourRadians / scene.Layout.RadiansPer(Parameter.U);
        return belief;
    }
}
