using System.Runtime.InteropServices;
using Google.Protobuf;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;

namespace XlIrsRx.Scenarios.Tests.Diagnosis;

public class WrongLinkTests
{
    private const int Frames = 12;

    [Theory]
    [InlineData("direct")]
    [InlineData("bench")]
    public void UndeclaredLeakageIsTrackedAndReportedOnce(string name)
    {
        Scene scene = NamedScene.Find(name).Build(seed: 1);
        V1.LinkConfig told = scene.ToConfig();
        told.Propagation.DirectPaths = false;
        LockStepLink receiver = new LockStepLink(told).Play(scene, Frames);

        AssertOnlyNotice(receiver, "unexpected_direct_path", "propagation.direct_paths");
        Assert.Single(receiver.Estimates[^1].Paths, path => path.Direct);
        AssertTracks(receiver, scene);
    }

    [Theory]
    [InlineData("wideband")]
    [InlineData("bench")]
    public void StrippedSamplesAreReportedAndNotUsedUntilTheRadioIsMended(string name)
    {
        Scene scene = NamedScene.Find(name).Build(seed: 2);
        V1.LinkConfig stripping = scene.ToConfig();
        float[] ones = [.. stripping.Users[0].PilotSubcarriers.SelectMany(_ => new float[] { 1, 0 })];
        stripping.Users[0].PilotSymbols = ByteString.CopyFrom(MemoryMarshal.AsBytes(ones.AsSpan()));
        LockStepLink receiver = new LockStepLink(scene.ToConfig()).Play(new Scene(stripping, scene.Users), frames: 4);

        Assert.All(receiver.Estimates, estimate => Assert.Empty(estimate.Paths));
        Assert.False(receiver.WasEverLocked);
        AssertTracks(receiver.Play(scene, Frames), scene);
        AssertOnlyNotice(receiver, "pilot_symbols_removed", "users[0].pilot_symbols");
    }

    [Theory]
    [InlineData(2)]
    [InlineData(10)]
    public void AUserInsideTheMinimumRangeIsTrackedAndReportedOnce(double timesNearer)
    {
        Scene scene = WalkingAt(SceneLinks.Paper(), timesNearer);
        LockStepLink receiver = new LockStepLink(scene.ToConfig()).Play(scene, Frames);

        AssertOnlyNotice(receiver, "nearer_than_min_range", "propagation.min_range_m");
        AssertTracks(receiver, scene);
    }

    [Fact]
    public void AUserAtTheMinimumRangeInTheSpecularDirectionDrawsNoNotice()
    {
        V1.LinkConfig link = SceneLinks.OneBit();
        Scene scene = WalkingAt(link, timesNearer: 1, u: -link.Surface.BaseStation.U);
        LockStepLink receiver = new LockStepLink(link).Play(scene, Frames);

        Assert.Empty(receiver.Notices);
        AssertTracks(receiver, scene);
    }

    [Theory]
    [InlineData("one-bit")]
    [InlineData("bench")]
    public void ACorrectLinkDrawsNoNotice(string name)
    {
        Scene scene = NamedScene.Find(name).Build(seed: 3);
        LockStepLink receiver = new LockStepLink(scene.ToConfig()).Play(scene, Frames);

        Assert.Empty(receiver.Notices);
        AssertTracks(receiver, scene);
    }

    [Fact]
    public void NoiseAloneNeitherLocksNorDrawsANotice()
    {
        Scene scene = NamedScene.Find("wideband").Build(seed: 4) with { SnrDb = -80 };
        LockStepLink receiver = new LockStepLink(scene.ToConfig()).Play(scene, Frames);

        Assert.False(receiver.WasEverLocked);
        Assert.Empty(receiver.Notices);
    }

    [Fact]
    public void AFitThatHasUsedUpItsPilotsIsNotLockedUntilMoreHaveCome()
    {
        V1.LinkConfig link = SceneLinks.Paper();
        (link.Timing.AcquisitionPilots, link.Timing.TrackingPilots) = (4, 4);
        Scene scene = WalkingAt(link, timesNearer: 0.5) with { SnrDb = 40 };
        LockStepLink receiver = new LockStepLink(link).Play(scene, frames: 1);

        Assert.False(receiver.IsLocked);
        AssertTracks(receiver.Play(scene, 2 * Frames), scene);
    }

    [Theory]
    [InlineData(128, 1, -0.9, 0.3)]
    [InlineData(128, 1, -0.9, -0.5)]
    [InlineData(24, 16, 0.6, 0.7)]
    public void WithoutTheBaseStationsBearingBothLegsAreOnePath(uint columns, uint rows, double stationU, double userU)
    {
        V1.LinkConfig link = SceneLinks.Paper();
        (link.Surface.Columns, link.Surface.Rows, link.Surface.BaseStation) = (columns, rows, null);
        Scene scene = WalkingAt(link, timesNearer: 0.5, userU) with { BaseStation = new Bearing(stationU, 0, 0.02) };
        LockStepLink receiver = new LockStepLink(link).Play(scene, Frames);

        AssertTracks(receiver, scene);
        Assert.Empty(receiver.Notices);
        Assert.InRange(new Scorer(scene).Beams(receiver.DataBeams, Frames, 0).LossDb, -0.1, 0.2);
        Assert.All(receiver.Estimates[^1].Paths, path => Assert.True(path.Source.InverseRangePerM >= 0));
        Assert.Contains(receiver.Estimates[^1].Paths, path => Math.Abs(path.Source.U - stationU - userU) < 0.01);
    }

    private static Scene WalkingAt(V1.LinkConfig link, double timesNearer, double u = 0.3)
    {
        Point start = Point.At(u, 0, link.Propagation.MinRangeM / timesNearer);
        return new Scene(link, new SceneUser(Trajectories.Straight(start, new Point(0, 0, 1)), [Route.LineOfSight(1)]));
    }

    private static void AssertOnlyNotice(LockStepLink receiver, string code, string setting)
    {
        Notice notice = Assert.Single(receiver.Notices);
        Assert.Equal(code, notice.Code);
        Assert.Contains(setting, notice.Message, StringComparison.Ordinal);
    }

    private static void AssertTracks(LockStepLink receiver, Scene scene)
    {
        Assert.True(receiver.IsLocked);
        Assert.InRange(receiver.NmseDb(scene), -100, -20);
    }
}
