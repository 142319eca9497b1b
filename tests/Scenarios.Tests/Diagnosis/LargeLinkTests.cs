using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Search;

namespace XlIrsRx.Scenarios.Tests.Diagnosis;

public class LargeLinkTests
{
    [Fact]
    public void ASurfaceOf64By64WithTwoBitsLocks()
    {
        V1.LinkConfig link = Square(64);
        var user = new SceneUser(Trajectories.Still(Point.At(0.3, -0.2, 10)), [Route.LineOfSight(1)]);
        var scene = new Scene(link, user);
        LockStepLink receiver = new LockStepLink(link).Play(scene, frames: 2);

        Assert.True(receiver.IsLocked);
        Assert.InRange(receiver.NmseDb(scene), -100, -20);
    }

    [Fact]
    public void AWidePitchIsScannedOnceAndStillPlacesItsSource()
    {
        V1.LinkConfig link = Square(16);
        link.Surface.ColumnPitchM = link.Surface.RowPitchM = 0.06;
        var user = new SceneUser(Trajectories.Still(Point.At(0.45, -0.3, 12)), [Route.LineOfSight(1)]);
        var scene = new Scene(link, user);
        LockStepLink receiver = new LockStepLink(link).Play(scene, frames: 3);

        Assert.True(new SearchSize(scene.Link, user: 0).IsFolded);
        Assert.InRange(receiver.NmseDb(scene), -100, -20);
    }

    [Theory]
    [InlineData(64, 20, 200e6)]
    [InlineData(64, 1024, 700e6)]
    [InlineData(256, 20, LinkSizeCheck.MaxTrackerBytes)]
    public void TheTrackerAllocatesLittleMoreThanItsSizeSays(uint side, uint pilots, double mostBytes)
    {
        V1.LinkConfig config = Square(side);
        (config.Timing.FramePeriodS, config.Timing.AcquisitionPilots) = (0.1, pilots);
        config.Propagation.ClearMinRangeM();
        config.Propagation.NarrowbandArrays = pilots > 20;
        Link link = config.ToLink();
        long before = GC.GetAllocatedBytesForCurrentThread();
        GC.KeepAlive(new LinkTracker(link, TrackerSettings.Default));
        long bytes = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.InRange(bytes, 0, mostBytes);
        Assert.InRange(bytes / new SearchSize(link, user: 0).Bytes, 0.7, 1.5);
    }

    [Fact]
    public void ALinkThatCannotBeSearchedIsRefusedByTheSettingToChange()
    {
        V1.LinkConfig near = Square(256), antennas = Square(8), delays = Square(8);
        near.Propagation.MinRangeM = 0.01;
        antennas.Users[0].Array = new() { Antennas = 4096, PitchM = 0.3 };
        delays.Carrier = new() { CenterHz = 28e9, SubcarrierSpacingHz = 1e3, SubcarrierCount = 131_072 };
        delays.Users[0].PilotSubcarriers.Clear();
        delays.Users[0].PilotSubcarriers.AddRange([0, 1, 131_071]);
        (delays.Timing.FramePeriodS, delays.Timing.AcquisitionPilots) = (1, 4096);

        AssertRefused(near, "propagation.min_range_m");
        AssertRefused(antennas, "array.antennas");
        AssertRefused(delays, "propagation.max_delay_s");
    }

    private static V1.LinkConfig Square(uint side)
    {
        V1.LinkConfig link = SceneLinks.Planar();
        link.Surface.Columns = link.Surface.Rows = side;
        return link;
    }

    private static void AssertRefused(V1.LinkConfig link, string setting)
    {
        string message = Assert.Throws<InputException>(() => ReceiverSettings.Default.SizeOf(link.ToLink())).Message;
        Assert.Contains("must fit in 1600 MB", message, StringComparison.Ordinal);
        Assert.Contains(setting, message, StringComparison.Ordinal);
    }
}
