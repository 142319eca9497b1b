using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Experiments.Live.Display;
using XlIrsRx.Ingest;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Deploy;

public sealed class ReconnectTests : IAsyncLifetime, IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Cable _cable = new();
    private ReceiverServer _server = null!;

    public async Task InitializeAsync() =>
        _cable.To((_server = await ReceiverServer.StartAsync(new ServerOptions())).Address);

    public async Task DisposeAsync()
    {
        _cable.Dispose();
        await _server.DisposeAsync();
    }

    public void Dispose() => _cable.Dispose();

    [Fact]
    public async Task ARadioWithLatePlansAndNoId_LocksAgain_AndNamesNoPlanOfAnEarlierCall()
    {
        await using var radio = new RadioClient(_cable.Address, RadioClient.Link(""), "lossy");

        for (int call = 1; call <= 3; call++)
        {
            await radio.LockedAsync(call);
            _cable.Cut();
        }

        await radio.LockedAsync(call: 4);
        Assert.Equal((3, 3), (radio.TimesSaid("Lost the receiver"), radio.TimesSaid("The receiver at")));
        Assert.DoesNotContain(radio.Status.Notices, notice => notice.First.Code == "unknown_plan");
        Assert.Contains(RunText.Summary(radio.Status, lockStep: true), line => line.Contains("4, with"));
    }

    [Fact]
    public void TheFirstPlanOfANewCall_IsNeverLate()
    {
        Scene scene = NamedScene.Find("wideband").Build(seed: 1) with { Impairments = new() { LatePlanShare = 1 } };
        var transmitter = new Transmitter(scene);
        var beams = new Core.BeamPlan(scene.Link) { PilotCount = 1 };
        transmitter.Transmit(0, beams.ToMessage(70, 0));

        Assert.Equal(70ul, transmitter.Transmit(1, beams.ToMessage(71, 1)).Pilots[0].PlanId);
        Assert.Equal(1ul, transmitter.Transmit(2, beams.ToMessage(1, 0)).Pilots[0].PlanId);
    }

    [Fact]
    public async Task WhenTheNetworkFallsSilent_PingsNotice_AndTheRadioTakesOverFromItsDeadCall()
    {
        await using var radio = new RadioClient(_cable.Address, RadioClient.Link("a"));
        await using ControllerClient far = new(_cable.Address, "a"), near = new(_server.Address, "a");
        await Task.WhenAll(radio.LockedAsync(call: 1), far.FollowsAsync(calls: 1), near.FollowsAsync(calls: 1));

        _cable.Mute();

        await Task.WhenAll(radio.LockedAsync(call: 2), far.FollowsAsync(calls: 2), near.FollowsAsync(calls: 2));
        Assert.Contains("ping", radio.Said.First(), StringComparison.OrdinalIgnoreCase);
        Assert.StartsWith("Following link", near.Said.SkipLast(1).Last());
    }

    [Fact]
    public async Task OfTwoRadiosWithOneId_TheOlderEnds_AndDoesNotFight()
    {
        await using var older = new RadioClient(_server.Address, RadioClient.Link("a"));
        await older.LockedAsync(call: 1);

        await using var newer = new RadioClient(_server.Address, RadioClient.Link("a"));

        InputException fault = await Assert.ThrowsAsync<InputException>(() => older.Running.WaitAsync(Patience));
        Assert.EndsWith("a newer call has the same link_id; give each radio a link_id of its own", fault.Message);
        await newer.LockedAsync(call: 1);
    }

    [Fact]
    public async Task InRealTime_TheSceneGoesOnDuringAnOutage_AndTheRunEndsInOne()
    {
        V1.LinkConfig link = RadioClient.Link("a");
        (link.Timing.Pacing, link.Timing.FramePeriodS) = (V1.Pacing.RealTime, 1);
        var pacer = new LeapingPacer(_cable);
        using var simulation = new Simulation(NamedScene.Find("wideband").Build(seed: 1, link), frames: 100, pacer)
        {
            Reconnector = new Reconnector(_cable.Address, pacer.Hear, TimeProvider.System),
        };

        InputException fault =
            await Assert.ThrowsAsync<InputException>(() => simulation.RunAsync(_cable.Address).WaitAsync(Patience));

        // Frames 0 to 4 were sent, and then 56 to 59. Whether their reports came in time is left to chance.
        Assert.Equal($"the run ended while the receiver at {_cable.Address} was lost", fault.Message);
        Assert.Equal((2, 9), (simulation.Status.Calls, simulation.Status.FramesSent));
        Assert.InRange(simulation.Status.FramesLost, 51, 60);
    }

    [Fact]
    public async Task AWaitingController_FindsARadioThatIsRoutedElsewhere()
    {
        await using var controller = new ControllerClient(_cable.Address, "a");
        await controller.SaysAsync("Waiting for a radio");
        await using ReceiverServer other = await ReceiverServer.StartAsync(new ServerOptions());

        await using var radio = new RadioClient(_cable.To(other.Address), RadioClient.Link("a"));

        await controller.FollowsAsync(calls: 1);
        Assert.Equal(2, controller.Said.Count);
    }

    [Fact]
    public async Task ARadioThatIsStoppedDuringAnOutage_EndsWithoutAFault()
    {
        await using var radio = new RadioClient(_cable.Address, RadioClient.Link("a"));
        await radio.LockedAsync(call: 1);
        _cable.Dispose();
        await radio.SaysAsync("Lost the receiver");

        await radio.EndAsync();

        Assert.True(radio.Running.IsCompletedSuccessfully);
    }

    /// <summary>A clock that waits for nothing. The cable is cut at 5 s for 50.5 s, and at 59.5 s for good.</summary>
    private sealed class LeapingPacer(Cable cable) : Pacer
    {
        private double _nowSeconds;

        public override double NowSeconds => Volatile.Read(ref _nowSeconds);

        public override void WaitUntil(double timeSeconds, CancellationToken cancel)
        {
            if (cancel.IsCancellationRequested)
            {
                return;
            }

            Volatile.Write(ref _nowSeconds, timeSeconds);
            if (timeSeconds is 5 or 59.5)
            {
                (timeSeconds == 5 ? cable.Cut : (Action)cable.Dispose)();
                cancel.WaitHandle.WaitOne();
            }
        }

        public void Hear(string line) =>
            Volatile.Write(ref _nowSeconds, NowSeconds + (line.StartsWith('L') ? 50.5 : 0));
    }
}
