using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.EndToEnd.Tests.Bench;

public sealed class RunLogTests
{
    private const double Period = 1e-3, PilotsEnd = 240e-6;

    private static readonly Scene Scene = NamedScene.Find("wideband").Build(seed: 1);

    // The radio stalls with frames 1 to 3 due, and sends them at once. The receiver answers only the last.
    [Fact]
    public void RoundTrips_AfterAStall_CountFromWhenEachFrameWasDue()
    {
        var log = new RunLog(Scene, frames: 4);
        Send(log, 0, sentSeconds: PilotsEnd);
        log.PlanArrived(new V1.Plan { Frame = 1 }, 0.5e-3);
        for (ulong frame = 1; frame < 4; frame++)
        {
            Send(log, frame, sentSeconds: 3.5e-3);
        }

        log.PlanArrived(new V1.Plan { Frame = 4 }, 3.74e-3);

        Assert.Equal([260, 2500, 1500, 500], log.Fates.Select(fate => Math.Round(fate.RoundTripSeconds * 1e6)));
        Assert.Equal([false, true, true, false], log.Fates.Select(fate => fate.WasLate));
        Assert.Equal(2500e-6, log.Fates.RoundTrips().Worst, 25e-6);
        Assert.Equal(0.5, log.Fates.Share(fate => fate.WasLate));
    }

    // a: acquiring, L: locked, s: skipped.
    [Theory]
    [InlineData("LLLLL", 0, 1)]
    [InlineData("aaLLaLLLLL", 0, 6)]
    [InlineData("asLLssLLL", 0, 3)]
    [InlineData("LLLLLaaLLLLL", 5, 3)]
    [InlineData("aaLLLL", 0, double.PositiveInfinity)]
    public void FramesToLock_OfSomeReports_WaitsForALockThatHolds(string reports, int from, double frames)
    {
        var log = new RunLog(Scene, reports.Length);
        foreach ((int frame, char letter) in reports.Index())
        {
            V1.LockState state = letter == 'L' ? V1.LockState.Locked : V1.LockState.Acquiring;
            log.ReportArrived(new V1.FrameReport
            {
                Frame = (ulong)frame,
                Outcome = letter == 's' ? V1.FrameOutcome.Skipped : V1.FrameOutcome.Complete,
                Estimates = { new V1.Estimate { State = state } },
            });
        }

        Assert.Equal(frames, log.FramesToLock(from));
    }

    private static void Send(RunLog log, ulong frame, double sentSeconds) => log.FrameSent(
        new SentFrame(frame, new V1.Plan(), (frame * Period) + PilotsEnd, sentSeconds, (frame + 1) * Period));
}
