using XlIrsRx.Experiments.Limits;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class LossTests
{
    [Fact]
    public void LostRepeatedAndReorderedPilots_AndLatePlans_AreTracked() =>
        Tracks(Settled(Scenes.Named("lossy", Seed)), -34, frames: 30);

    [Fact]
    public void PlansThatAreNeverApplied_LeaveTheFirstOneToTrackWith() => Tracks(
        Settled(Scenes.Paper(Seed).WithFaults(new() { LatePlanShare = 1 })), -27, frames: 70);

    [Theory]
    [InlineData(50, 0)]
    [InlineData(400, 5)]
    [InlineData(900, 5)]
    [InlineData(3000, 5)]
    public void AfterAGap_TheLockComesBack(ulong gapFrames, int framesToRecover)
    {
        SceneRun run = Settled(Scenes.Paper(Seed));

        run.Frame += gapFrames;

        Assert.Equal(0, run.Score(1).FalseLockShare);
        Tracks(run.After(framesToRecover), -28);
    }

    [Theory]
    [InlineData(1_000_000_000_000_000)]
    [InlineData(ulong.MaxValue - 20)]
    public void TheFrameCounter_MayStartAnywhereAndWrap(ulong first) =>
        Tracks(new SceneRun(Scenes.Paper(Seed)) { FirstFrameNumber = first }.After(SettlingFrames), -33);
}
