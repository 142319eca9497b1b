using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class ChangeTests
{
    // At 30 dB, the direct path is about as strong as the surface's best beam. Out of phase, they would cancel.
    [Theory]
    [InlineData(30)]
    [InlineData(40)]
    public void AStrongDirectPath_IsEstimatedApartAndJoinedInPhase(double excessDb)
    {
        Stretch stretch = Tracks(Settled(Scenes.WithDirectPath(Seed, excessDb)), -34, beamLossDb: 0.5);

        AtMost(-45, stretch.Median(frame => frame.DirectNmseDb));
    }

    [Fact]
    public void Blockage_AndPathsThatComeAndGo_AreFollowed()
    {
        SceneRun run = new SceneRun(Scenes.Named("blockage", Seed)).After(99);

        Stretch stretch = run.Score(100);

        Locked(stretch, -28);
        AtMost(9, stretch.MeanPilots);
    }

    [Fact]
    public void ANewPath_CallsForExploringPilotsAndIsFound()
    {
        Scene scene = Scenes.Paper(Seed);
        Route strongest = scene.Users[0].Routes.MaxBy(route => route.Gain.Magnitude)!;
        SceneRun run = Settled(scene.WithRoutes(route => route == strongest ? route.AppearingAt(0.015) : route));

        Assert.Contains(run.Score(4).Frames, frame => frame.Pilots == run.Link.Timing.AcquisitionPilots);
        Tracks(run.After(10), -30);
    }

    [Fact]
    public void DozensOfWeakPaths_CostNoMoreThanTheirPower() => Tracks(Scenes.Named("clutter", Seed), -14);

    [Fact]
    public void AUserWhoTurnsAndSlows_IsFollowed() => Tracks(Settled(Scenes.Named("turning", Seed)), -31, frames: 40);

    [Fact]
    public void AUserWhoStartsToSpin_IsFollowed() => Tracks(
        Settled(Scenes.Paper(Seed).WithMotion(walk => walk.Turned(time => 3 * Math.Max(0, time - 0.015)))),
        -27,
        frames: 40);

    [Fact]
    public void AUserWhoMovesAcrossTheArraysAxis_IsFollowed() =>
        Tracks(Scenes.Paper(Seed).WithMotion(walk => walk.Turned(_ => Math.PI / 2)), -35);

    [Fact]
    public void AUserWhoStopsDead_IsFoundAgain() => Tracks(
        Settled(Scenes.Paper(Seed).WithMotion(walk => time => walk(Math.Min(time, 0.0155)))).After(20), -26);

    [Fact]
    public void Silence_IsCoastedThrough()
    {
        SceneRun run = Settled(Scenes.Paper(Seed).WithRoutes(route => route.Blocked(0.0145, 0.0345)));

        Assert.All(run.Score(20).Frames, frame => Assert.Equal(V1.LockState.Coasting, frame.State));
        Tracks(run, -32);
    }

    [Fact]
    public void LongSilence_EndsInANewAcquisition()
    {
        SceneRun run = Settled(Scenes.Named("turning", Seed).WithRoutes(route => route.Blocked(0.0145, 0.2995)));

        Stretch silence = run.Score(285);

        Assert.Equal((0, V1.LockState.Acquiring), (silence.LockedShare, silence.Frames[^1].State));
        Tracks(run.After(10), -28);
    }

    [Theory]
    [InlineData("wideband")]
    [InlineData("oscillator")]
    public void NoiseAlone_IsNeverLockedOrCoastedOn(string name)
    {
        var run = new SceneRun(Scenes.Named(name, Seed).WithRoutes(route => route with { Visibility = _ => 0 }));

        Assert.All(run.Score(300).Frames, frame => Assert.Equal(V1.LockState.Acquiring, frame.State));
    }
}
