using XlIrsRx.Core;
using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class TrackingTests
{
    private static readonly Stretch[] Runs =
        [.. Enumerable.Range(1, 6).Select(seed => new SceneRun(Scenes.Paper(seed)).Score(40))];

    // One frame is too few where several paths share a delay, and must then not claim a lock.
    [Fact]
    public void ThePapersLink_IsAcquiredInTwoFrames() => Assert.All(Runs, run =>
    {
        AtMost(-15, run.Frames[1].NmseDb);
        Assert.True(run.Frames[2].IsLocked);
        Assert.Equal(0, run.FalseLockShare);
    });

    [Fact]
    public void NoSeed_SettlesOnAWrongFit() => Assert.All(Runs.Select(SettledPart), settled =>
    {
        Locked(settled, -27);
        AtMost(8.5, settled.MeanPilots);
    });

    [Fact]
    public void TheSettledError_IsFarUnderThatOfOneFrame() =>
        AtMost(-36, Runs.Average(run => SettledPart(run).MedianNmseDb));

    [Fact]
    public void TheForecast_MeetsTheTrueError() => Assert.InRange(
        Runs.Average(run => SettledPart(run).Median(frame => frame.ExpectedNmseDb - frame.NmseDb)), -3, 4);

    [Theory]
    [InlineData(-13)]
    [InlineData(-18)]
    public void NoiseThatHidesPaths_GivesNoFalseLock(double snrDb) => Assert.All(
        Enumerable.Range(1, 3),
        seed => AtMost(0.05, new SceneRun(Scenes.Paper(seed) with { SnrDb = snrDb }).Score(60).FalseLockShare));

    // Six of the first scene's paths share a delay. With so little noise, weak paths could patch any wrong fit of them.
    [Theory]
    [InlineData(3)]
    [InlineData(5)]
    public void LittleNoise_LeadsToNoPatchwork(int seed)
    {
        Stretch run = new SceneRun(NamedScene.Find("wideband").Build(seed) with { SnrDb = 30 }).Score(4);

        Assert.Equal(0, run.FalseLockShare);
        Assert.All(run.Frames, frame => AtMost(12, frame.Paths.Length));
        AtMost(-45, run.Frames[^1].NmseDb);
    }

    [Fact]
    public void LittleNoise_IsPutToUseInTheFirstFrame() => AtMost(
        -38,
        Enumerable.Range(1, 5)
            .Select(seed => new SceneRun(Scenes.Paper(seed) with { SnrDb = 35 }).Score(1).Frames[0].NmseDb)
            .Order().ElementAt(2));

    [Fact]
    public void StrongPaths_KeepTheirIds() => Assert.All(Runs.Select(SettledPart), settled =>
    {
        ChannelPath strongest = settled.Frames[0].Paths.MaxBy(path => path.Gain.Magnitude);
        Assert.All(settled.Frames, frame => Assert.Equal(
            strongest.Source.U,
            Assert.Single(frame.Paths, path => path.Id == strongest.Id).Source.U,
            tolerance: 0.004));
    });

    [Fact]
    public void TheSameSeed_GivesTheSamePlans()
    {
        static V1.Plan[] Plans(Scene scene)
        {
            var run = new SceneRun(scene);
            return [.. Enumerable.Range(0, 12).Select(_ => run.After(1).Receiver.Plan)];
        }

        Assert.Equal(Plans(Scenes.Paper(Seed)), Plans(Scenes.Paper(Seed)));
    }

    private static Stretch SettledPart(Stretch run)
    {
        var settled = new Stretch();
        settled.Frames.AddRange(run.Frames[SettlingFrames..]);
        return settled;
    }
}
