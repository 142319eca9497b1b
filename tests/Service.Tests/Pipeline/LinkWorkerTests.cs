using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Tracker;
using static XlIrsRx.Service.Tests.Pipeline.ReceiverFixture;

namespace XlIrsRx.Service.Tests.Pipeline;

/// <summary>A real-time link of two users on one frame worker and one search worker.</summary>
public sealed class LinkWorkerTests : IDisposable
{
    private static readonly Link Link = RealTime with { Users = [RealTime.Users[0], RealTime.Users[0]] };

    private readonly WorkerPool _frameWorkers = new("frames", threads: 1);
    private readonly WorkerPool _searchWorkers = new("search", threads: 1);
    private readonly ScriptedTracker[] _users = [new(), new()];
    private readonly Recorder _output = new();
    private readonly FrameQueue _queue = new(Link);
    private readonly FrameLoop _loop;
    private readonly LinkLifetime _lifetime;
    private readonly LinkWorker _worker;
    private readonly FrameAssembler _assembler;

    public LinkWorkerTests()
    {
        var clock = new FakeTimeProvider();
        _lifetime = new LinkLifetime(new Outbox(_output, clock), _queue.Shut);
        _loop = new FrameLoop(
            Link, new LinkTracker(Link, user => _users[user]), ReceiverSettings.Default.MakePlanner(Link),
            new FrameTimer(Link.Timing, clock, () => false), _lifetime.Outbox);
        _worker = new LinkWorker(_loop, _queue, _lifetime, _frameWorkers, _searchWorkers);
        _assembler = new FrameAssembler(Link, _loop.History.FindApplied, static (_, _) => { });
    }

    public void Dispose()
    {
        _frameWorkers.Dispose();
        _searchWorkers.Dispose();
    }

    [Fact]
    public async Task Searches_BetweenFrames_FollowEachOtherOnTheSearchWorker()
    {
        using var frameIsOver = new ManualResetEventSlim();
        List<string?> threads = [];
        (_users[0].Searches, _users[0].Step) = (3, () => !frameIsOver.Wait(Recorder.Patience));
        _users[0].Called = _ => threads.Add(Thread.CurrentThread.Name);
        Task finished = AfterCalls(_users[0], "finish", 3);

        Publish(frame: 0);
        _frameWorkers.Post(() =>
        {
            frameIsOver.Set();
            return false;
        });

        await finished;
        Assert.Equal("update refine start finish start finish start finish", _users[0].Calls);
        Assert.All(threads[3..], name => Assert.Equal("search 0", name));
    }

    [Fact]
    public async Task Search_ThatNeverEnds_HoldsUpNoOtherUsersResult()
    {
        (_users[0].Searches, _users[0].Step, _users[1].Searches) = (1, () => true, 2);
        Task finished = AfterCalls(_users[1], "finish", 2);

        Publish(frame: 0);

        await finished;
        Assert.Equal("update refine start", _users[0].Calls);
    }

    [Fact]
    public async Task Search_ThatEndsDuringAFrame_IsTakenInRightAfterIt()
    {
        using var frameHasBegun = new ManualResetEventSlim();
        (_users[0].Searches, _users[0].Step) = (1, () => !frameHasBegun.Wait(Recorder.Patience));
        Task started = AfterCalls(_users[0], "start", 1), finished = AfterCalls(_users[0], "finish", 1);
        Publish(frame: 0);
        await started;
        _users[1].Called = _ =>
        {
            frameHasBegun.Set();
            Assert.True(SpinWait.SpinUntil(() => _loop.Searches.HasFinished, Recorder.Patience));
        };

        Publish(frame: 1);

        await finished;
        Assert.Equal("update refine start update refine finish", _users[0].Calls);
    }

    [Fact]
    public async Task Frames_AmidEndlessShortSearches_NeverOverlapAResultAndAreAllAnswered()
    {
        int inside = 0;
        foreach (ScriptedTracker user in _users)
        {
            user.Searches = int.MaxValue;
            user.Called = _ =>
            {
                Assert.Equal(1, Interlocked.Increment(ref inside));
                Thread.Yield();
                Interlocked.Decrement(ref inside);
            };
        }

        for (ulong frame = 0; frame < 200; frame++)
        {
            Publish(frame);
            await _output.ExpectAsync($"plan {frame + 1} for {frame + 1}", $"Complete {frame}");
        }

        _worker.Drain();
        await _lifetime.Completion.WaitAsync(Recorder.Patience);
    }

    [Fact]
    public async Task Search_ThatThrows_FailsTheLink()
    {
        (_users[1].Searches, _users[1].Step) = (1, () => throw new ArithmeticException());

        Publish(frame: 0);

        await Assert.ThrowsAsync<ArithmeticException>(() => _lifetime.Completion.WaitAsync(Recorder.Patience));
    }

    private static Task AfterCalls(ScriptedTracker user, string call, int count)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        user.Called += heard =>
        {
            if (heard == call && --count == 0)
            {
                done.SetResult();
            }
        };
        return done.Task.WaitAsync(Recorder.Patience);
    }

    private void Publish(ulong frame)
    {
        PilotInput pilot = Pilot(frame);
        pilot.Samples.Add(pilot.Samples[0]);
        pilot.Precoders.Add(pilot.Precoders[0]);
        FrameSlot slot = _queue.TakeFree()!;
        _assembler.Offer(pilot, slot.Frame);
        _queue.Publish(slot);
        _worker.Wake();
    }
}
