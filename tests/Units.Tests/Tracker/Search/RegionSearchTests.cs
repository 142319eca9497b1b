using XlIrsRx.Core;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;
using XlIrsRx.Units.Tests.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Search;

public sealed class RegionSearchTests
{
    private const double DelayNs = 50, Noise = 0.01;

    private readonly WindowCase _scene = new(new ModelCase("linear"));

    [Fact]
    public void Step_FromNothing_FindsThreePathsAtOneDelay()
    {
        PathState[] truth = Receive(Paths(3));

        (double gain, PathState[] found) = Search(free: []);

        Assert.True(gain > 0);
        Assert.True(new AssociationGate(_scene.Scene.Layout).AreAlike(truth, found));
    }

    [Fact]
    public void Step_FromOnePathThatStandsForTwo_SplitsIt()
    {
        PathState first = Paths(1)[0], second = first;
        second[Parameter.U] += 0.7 * Resolution.CellRadians / _scene.Scene.Layout.RadiansPer(Parameter.U);
        second[Parameter.Amplitude] *= 0.3;
        PathState[] truth = Receive(first, second);

        (_, PathState[] found) = Search(free: [truth[0] with { Id = 7 }]);

        Assert.True(new AssociationGate(_scene.Scene.Layout).AreAlike(truth, found));
        Assert.Equal(7u, found.MaxBy(path => path.Amplitude).Id);
    }

    [Fact]
    public void Step_InNoiseAlone_FindsNothingToGain()
    {
        Receive();

        (double gain, PathState[] found) = Search(free: []);

        Assert.Equal((false, 0), (gain > 0, found.Length));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Step_WithMorePathsThanThereIsRoomFor_KeepsToTheRoom(int maxPaths)
    {
        PathState[] paths = Paths(4);
        paths[0][Parameter.Amplitude] *= 5;
        Receive(paths);

        Assert.InRange(Search(free: [], maxPaths).Found.Length, 1, maxPaths);
    }

    private PathState[] Paths(int count)
    {
        PathState[] paths = _scene.PathsNear(DelayNs, count);
        for (int l = 0; l < count; l++)
        {
            (paths[l][Parameter.InverseRangePerMetre], paths[l][Parameter.AmplitudePerSecond]) = (0.1, 0);
            paths[l][Parameter.UPerSecond] = paths[l][Parameter.UserCosinePerSecond] = 0;
        }

        return paths;
    }

    // Returns the paths as they are at the window's reference time.
    private PathState[] Receive(params PathState[] paths)
    {
        _scene.Add(pilots: 20, Noise, paths);
        _scene.Add(pilots: 20, Noise, paths);
        _scene.Window.Load(_scene.TaskAt(DelayNs), []);
        return _scene.At(_scene.Window.ReferenceSeconds, paths);
    }

    private (double Gain, PathState[] Found) Search(PathState[] free, int maxPaths = 48)
    {
        var search = new RegionSearch(_scene.Scene.Layout, new TrackerSettings { MaxPaths = maxPaths }, _scene.Window);
        search.Start(
            _scene.TaskAt(DelayNs) with { IsAcquisition = true, StartsAfresh = true, FreesPaths = true }, free, [], []);
        while (search.Step())
        {
        }

        PathCluster cluster = _scene.Scene.ClusterOf();
        Assert.True(search.TryWriteResult(cluster));
        return (search.Gain, cluster.Paths.All.ToArray());
    }
}
