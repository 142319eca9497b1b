using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class SeveralUsersTests
{
    // At 20 dB down, the weak user's SNR is -10 dB, where the forecast is at the edge of a lock.
    [Theory]
    [InlineData(0, -32, 0.8)]
    [InlineData(15, -19, 0.5)]
    [InlineData(20, -14, 0.3)]
    public void AWeakerUser_IsNotStarved(double weakerDb, double nmseDb, double lockedShare)
    {
        double amplitude = Math.Pow(10, -weakerDb / 20);
        SceneRun run = new SceneRun(SecondUser(route => route with { Gain = amplitude * route.Gain })).After(40);

        Stretch[] users = run.ScoreAll(15);

        Locked(users[0], -28);
        AtMost(nmseDb, users[1].MedianNmseDb);
        Assert.InRange(users[1].LockedShare, lockedShare, 1);
        AtMost(1, run.ScoreBeams(user: 0).LossDb);
        AtMost(1, run.ScoreBeams(user: 1).LossDb);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.015)]
    public void ASilentUser_CostsTheOtherLittleAndIsFoundWhenItSends(double fromSeconds)
    {
        SceneRun run = new SceneRun(SecondUser(route => route.Blocked(fromSeconds, 0.08))).After(30);

        Stretch[] users = run.ScoreAll(50);

        Locked(users[0], -35);
        AtMost(9.5, users[0].MeanPilots);
        Assert.Equal(0, users[1].LockedShare);
        Locked(run.After(30).ScoreAll(10)[1], -27);
    }

    private static Scene SecondUser(Func<Route, Route> change) =>
        Scenes.Named("two-users", Seed).WithRoutes(change, user: 1);
}
