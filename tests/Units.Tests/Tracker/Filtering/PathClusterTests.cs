using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Units.Tests.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Filtering;

public sealed class PathClusterTests
{
    [Theory]
    [InlineData(0, 0, 0.5, 0.5)]
    [InlineData(0, 2, 0.9, 1)]
    [InlineData(20, 2, 0.5, 0.5)]
    public void WriteExpectedPaths_OfAnEvenChance_FadesAYoungPathOnlyAsFarAsItsNeighbourCanFollow(
        int frames, double neighbourRadians, double least, double most)
    {
        PathCluster cluster = Pair(frames, neighbourRadians);
        var mean = new PathSet(2);

        cluster.WriteExpectedPaths(mean);

        Assert.InRange(mean[0].Amplitude, least, most);
    }

    // Two paths of amplitude 1. The first is doubtful, and without it the second would turn by so many radians.
    private static PathCluster Pair(int frames, double neighbourRadians)
    {
        var scene = new ModelCase("linear");
        var cluster = new PathCluster(scene.Layout, capacity: 2);
        foreach (PathState path in scene.Paths(2))
        {
            cluster.Add(path);
            cluster.Paths[cluster.Paths.Count - 1][Parameter.Amplitude] = 1;
        }

        cluster.Tracks[0] = new Track { Frames = frames, LogOdds = 0 };
        cluster.Tracks[1] = new Track { Frames = frames, LogOdds = Track.SureLogOdds };
        int amplitude = cluster.IndexOf(0, Parameter.Amplitude), direction = cluster.IndexOf(1, Parameter.U);
        cluster.Covariance[amplitude, amplitude] = 0.25;
        cluster.Covariance[amplitude, direction] = 0.25 * neighbourRadians / scene.Layout.RadiansPer(Parameter.U);
        return cluster;
    }
}
