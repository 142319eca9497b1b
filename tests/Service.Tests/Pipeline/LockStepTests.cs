using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using static XlIrsRx.Service.Tests.Pipeline.ReceiverFixture;

namespace XlIrsRx.Service.Tests.Pipeline;

public sealed class LockStepTests : IDisposable
{
    private readonly ReceiverFixture _rig = new();
    private readonly Recorder _output = new();

    public void Dispose() => _rig.Dispose();

    [Fact]
    public async Task Link_WhileAFrameIsUnanswered_HoldsBackTheNextAndSkipsNothing()
    {
        RunningLink link = await _rig.StartAsync(LockStep, _output);
        Recorder other = await _rig.OccupyWorkerAsync();
        await AddAsync(link, Pilot(5));

        ValueTask next = link.AddAsync(Pilot(6, 0, 2, planId: 2));
        Assert.False(next.IsCompleted);
        _rig.Pass(5000);
        other.Release();
        await next.AsTask().WaitAsync(Recorder.Patience);
        _rig.Pass(5000);
        await AddAsync(link, Pilot(6, 1, 2, planId: 2), Pilot(7, 0, 2), Pilot(9999));
        await CompleteAsync(link);

        Assert.Equal(
            [
                "plan 2 for 6", "Complete 5", "plan 3 for 7", "Complete 6",
                "stray_frame 9999", "plan 4 for 8", "Partial 7",
            ],
            _output.Rest());
        Assert.Equal((0.5, 5, false, 1), _output.Reports[0]);
        await Assert.ThrowsAsync<InvalidOperationException>(() => AddAsync(link, Pilot(8)));
    }

    [Fact]
    public async Task Link_OnWorkers_GivesWhatTheFrameLoopGivesOnOneThread()
    {
        PilotInput[] pilots =
            [.. Enumerable.Range(0, 12).Select(n => Pilot((ulong)n / 3, (uint)n % 3, 3, 1 + ((ulong)n / 3)))];
        var inline = new Recorder();
        var timer = new FrameTimer(LockStep.Timing, _rig.Clock, () => false);
        using var stages = new LinkStages(LockStep, new ReceiverOptions());
        var loop = new FrameLoop(LockStep, stages.Tracker, stages.Planner, timer, inline);
        var assembler = new FrameAssembler(LockStep, loop.History.FindApplied, inline.SendNotice);
        var slot = new FrameSlot(LockStep);
        loop.SendFirstPlan();
        foreach (PilotInput pilot in pilots)
        {
            Assert.True(assembler.Offer(pilot, slot.Frame));
            if (slot.Frame.HasEnded)
            {
                loop.RunInLockStep(slot);
                slot.Frame.Clear();
            }
        }

        RunningLink link = _rig.Receiver.Start(LockStep, _output);
        await AddAsync(link, pilots);
        await CompleteAsync(link);

        Assert.Equal(4, inline.Reports.Count);
        Assert.Equal(inline.Rest(), _output.Rest());
        Assert.Equal(inline.Contents, _output.Contents);
    }

    [Fact]
    public async Task Link_AtTheLargestFrameNumber_PlansForFrameZero()
    {
        RunningLink link = await _rig.StartAsync(LockStep, _output);

        await AddAsync(link, Pilot(ulong.MaxValue));

        await _output.ExpectAsync("plan 2 for 0", $"Complete {ulong.MaxValue}");
    }

    [Fact]
    public async Task Notices_InAFlood_AreThinnedWithoutHidingOtherCodes()
    {
        RunningLink link = await _rig.StartAsync(LockStep, _output);
        PilotInput[] flood = [.. Enumerable.Repeat(Pilot(0, index: 7), 500)];

        await AddAsync(link, [.. flood, Pilot(0, count: 0)]);
        Assert.Equal([.. Enumerable.Repeat("bad_pilot_index 0", 32), "bad_pilot_count 0"], _output.Rest());
        _rig.Pass(1000);
        await AddAsync(link, flood);

        Assert.Equal(4, _output.Rest().Count);
    }

    [Fact]
    public async Task Link_WhoseOutputThrows_FaultsAlone()
    {
        RunningLink broken = await _rig.StartAsync(LockStep, new Recorder { FatalPlan = 2 });
        RunningLink sound = await _rig.StartAsync(LockStep, _output);

        await Assert.ThrowsAsync<IOException>(() => AddAsync(broken, Pilot(0), Pilot(1)));
        await Assert.ThrowsAsync<IOException>(() => CompleteAsync(broken));
        await AddAsync(sound, Pilot(0));
        await CompleteAsync(sound);

        Assert.Equal(["plan 2 for 1", "Complete 0"], _output.Rest());
    }

    [Fact]
    public async Task Abort_WhileAPilotWaits_CancelsItAndSendsNothingMore()
    {
        RunningLink link = await _rig.StartAsync(LockStep, _output);
        Recorder other = await _rig.OccupyWorkerAsync();
        Task adding = AddAsync(link, Pilot(0), Pilot(1));

        link.Abort();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => adding);
        other.Release();
        await CompleteAsync(await _rig.StartAsync(LockStep, new Recorder()));

        Assert.Empty(_output.Rest());
    }

    [Fact]
    public async Task Dispose_OfTheReceiver_AbortsItsLinksAndStartsNoMore()
    {
        RunningLink link = await _rig.StartAsync(LockStep, _output);

        _rig.Receiver.Dispose();

        Assert.True(link.Completion.IsCanceled);
        Assert.Throws<ObjectDisposedException>(() => _rig.Receiver.Start(LockStep, new Recorder()));
    }
}
