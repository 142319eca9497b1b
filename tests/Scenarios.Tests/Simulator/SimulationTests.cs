using Grpc.Core;
using Spectre.Console;
using XlIrsRx.Contract;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Experiments.Live.Display;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Simulator;

public sealed class SimulationTests
{
    [Theory]
    [InlineData("two-users")]
    [InlineData("oscillator")]
    [InlineData("bench")]
    public async Task LockStep_AppliesEachPlanToTheNextFrame_AndScoresTheReports(string name)
    {
        Scene scene = InLockStep(name);
        var receiver = new ClairvoyantReceiver(scene);
        using var simulation = new Simulation(scene, 15);

        RunStatus status = await receiver.ServeAsync(simulation);

        Assert.Equal(20 + (14 * 6), receiver.Pilots.Count);
        Assert.All(receiver.Pilots, pilot => Assert.Equal(pilot.Frame + 1, pilot.PlanId));
        Assert.Equal((15, 3UL, 1), (status.FramesSent, status.FirstLockFrame, status.LockedShare));
        Assert.All(status.Users, user => Assert.Equal(-20, user.ErrorDb.Median, 0.15));
        Assert.All(status.Users, user => Assert.InRange(user.BeamLossDb.Median, 3, 100));
        Assert.Equal(name == "bench" ? -20 : double.NaN, status.Users[0].DirectErrorDb.Median);
    }

    [Fact]
    public async Task LockStep_WithLossyDelivery_ShowsEveryFault_AndTheSameOnesEveryTime()
    {
        async Task<(List<V1.Pilot> Pilots, RunStatus Status)> RunAsync()
        {
            Scene scene = InLockStep("lossy");
            var receiver = new ClairvoyantReceiver(scene);
            using var simulation = new Simulation(scene, 80);
            return (receiver.Pilots, await receiver.ServeAsync(simulation));
        }

        (List<V1.Pilot> pilots, RunStatus status) = await RunAsync();

        V1.Pilot[][] frames = [.. pilots.GroupBy(pilot => pilot.Frame).Select(frame => frame.ToArray())];
        bool IsWhole(V1.Pilot[] frame) => frame.DistinctBy(pilot => pilot.Index).Count() == frame[0].PilotsInFrame;
        Assert.InRange(status.FramesPartial, 5, 35);
        Assert.Equal(status.FramesPartial, frames.Count(frame => !IsWhole(frame)));
        Assert.Contains(frames, frame => frame.Length > frame[0].PilotsInFrame);
        Assert.Contains(frames, frame => frame[0].Index > frame[^1].Index);
        Assert.Contains(frames.Zip(frames[1..]), pair =>
            IsWhole(pair.First) && pair.First[0].PlanId == pair.Second[0].PlanId);
        Assert.Equal(pilots, (await RunAsync()).Pilots);
    }

    [Fact]
    public async Task RealTime_SendsEachFrameAsItsPilotsEnd_WithoutWaitingForPlans()
    {
        Scene scene = NamedScene.Find("wideband").Build(1);
        var pacer = new JumpingPacer();
        var receiver = new ClairvoyantReceiver(scene)
        {
            Tamper = response => Assert.True(response.Plan is not { Frame: > 0 } || pacer.Finished.Task.Wait(50_000)),
        };
        using var simulation = new Simulation(scene, 3, pacer);

        RunStatus status = await receiver.ServeAsync(simulation);

        Assert.Equal([0, 800, 1000, 1800, 2000, 2800], pacer.Waits.Select(seconds => Math.Round(seconds * 1e6)));
        Assert.All(receiver.Pilots, pilot => Assert.Equal(1UL, pilot.PlanId));
        Assert.Equal(2e-3, status.RoundTripSeconds.Worst, 2e-5);
        Assert.Equal(2 / 3.0, status.LateAnswerShare);
    }

    [Fact]
    public async Task Stopping_EndsTheRun_AndKeepsWhatWasScored()
    {
        Scene scene = InLockStep("wideband");
        using var stop = new CancellationTokenSource();
        var receiver = new ClairvoyantReceiver(scene)
        {
            Tamper = response => (response.Report?.Frame == 5 ? stop.Cancel : (Action?)null)?.Invoke(),
        };
        using var simulation = new Simulation(scene, int.MaxValue);

        RunStatus status = await receiver.ServeAsync(simulation, stop.Token);

        Assert.Equal((6, 3UL), (status.FramesSent, status.FirstLockFrame));
    }

    [Theory]
    [InlineData("asks for 0 pilots")]
    [InlineData("0 surface states")]
    [InlineData("0 precoder states")]
    [InlineData("2 data beams")]
    [InlineData("0 estimates")]
    [InlineData("Aborted: taken over")]
    [InlineData("before the last frame")]
    public async Task AReceiverThatBreaksTheContract_EndsTheRunWithTheCause(string cause)
    {
        void Tamper(V1.RunResponse response)
        {
            V1.Plan? plan = response.Plan is { Frame: 2 } ? response.Plan : null;
            switch (cause)
            {
                case "asks for 0 pilots": plan?.Pilots.Clear(); break;
                case "0 surface states": plan?.Pilots[1].Surface = null; break;
                case "0 precoder states": plan?.Data[0].Precoders.Clear(); break;
                case "2 data beams": plan?.Data.Add(plan.Data[0]); break;
                case "0 estimates": response.Report?.Estimates.Clear(); break;
                case "Aborted: taken over" when plan is not null:
                    throw new RpcException(new Grpc.Core.Status(StatusCode.Aborted, "taken over"));
            }
        }

        Scene scene = InLockStep("wideband");
        using var simulation = new Simulation(scene, 10);
        var receiver = new ClairvoyantReceiver(scene) { Tamper = Tamper, LeaveAtFrame = 5 };

        InputException fault = await Assert.ThrowsAsync<InputException>(() => receiver.ServeAsync(simulation));

        Assert.Contains(cause, fault.Message);
    }

    [Fact]
    public void RoundTrip_OfSkippedFrames_RunsUntilTheNextPlan()
    {
        var tally = new RunTally(1);
        for (ulong frame = 0; frame < 4; frame++)
        {
            tally.FrameSent(frame, 6, (frame + 0.24) * 1e-3, (frame + 1) * 1e-3, late: false);
        }

        tally.PlanArrived(new V1.Plan { Frame = 3 }, 2.4e-3);

        RunStatus status = tally.ToStatus();
        Assert.Equal(1.16e-3, status.RoundTripSeconds.Median, 2e-5);
        Assert.Equal(2.16e-3, status.RoundTripSeconds.Worst, 2e-5);
        Assert.Equal(2 / 3.0, status.LateAnswerShare);
    }

    [Fact]
    public void Display_BeforeAnyFrame_ShowsNoFalseFigure_AndANoticeAsText()
    {
        var tally = new RunTally(2);
        tally.NoticeArrived(new V1.Notice { Code = "odd", Message = "[red]\e[2J\nx" });
        tally.NoticeArrived(new V1.Notice { Code = "odd", Message = "again" });
        using var text = new StringWriter();

        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(text) })
            .Write(new LivePanel(10, lockStep: false, unicode: true).Draw(tally.ToStatus()));
        string[] summary = [.. RunText.Summary(tally.ToStatus(), lockStep: false)];

        Assert.Contains("WAITING", text.ToString());
        Assert.DoesNotMatch("NaN|dB", text + string.Concat(summary));
        Assert.EndsWith("2 x odd: [red]?[2J?x", summary[^1]);
    }

    private static Scene InLockStep(string name)
    {
        V1.LinkConfig config = NamedScene.Find(name).Link();
        config.Timing.Pacing = V1.Pacing.LockStep;
        return NamedScene.Find(name).Build(1, config);
    }

    /// <summary>A clock that jumps to each time that it is asked to wait for.</summary>
    private sealed class JumpingPacer : Pacer
    {
        private double _nowSeconds;

        public List<double> Waits { get; } = [];

        /// <summary>Completes when the third frame is due.</summary>
        public TaskCompletionSource Finished { get; } = new();

        public override double NowSeconds => Volatile.Read(ref _nowSeconds);

        public override void WaitUntil(double timeSeconds, CancellationToken cancel)
        {
            Volatile.Write(ref _nowSeconds, timeSeconds);
            Waits.Add(timeSeconds);
            if (Waits.Count == 6)
            {
                Finished.SetResult();
            }
        }
    }
}
