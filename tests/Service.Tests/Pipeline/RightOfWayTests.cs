using XlIrsRx.Pipeline;

namespace XlIrsRx.Service.Tests.Pipeline;

public sealed class RightOfWayTests
{
    private readonly RightOfWay _way = new(frameWorkers: 2);

    [Fact]
    public void ASearch_WaitsOnlyOnACoreThatAFrameHas()
    {
        _way.Claim(worker: 1, core: 3);
        Assert.Equal((true, false), (_way.TryWaitFor(core: 3), _way.TryWaitFor(core: 0)));

        _way.Claim(worker: 1, core: 0);
        Assert.Equal((false, true), (_way.TryWaitFor(core: 3), _way.TryWaitFor(core: 0)));

        _way.Release(worker: 1);
        Assert.False(_way.TryWaitFor(core: 0));
    }

    // Sleeping is time without counted work, just as waiting for a core is.
    [Fact]
    public async Task AJobThatIsHeldUp_GoesOnInAnotherThread()
    {
        using var pool = WorkerPool.ForSearches(threads: 2, _way);
        var moved = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        HashSet<Thread> threads = [];

        pool.Post(() =>
        {
            threads.Add(Thread.CurrentThread);
            Thread.Sleep(1);
            return !(threads.Count > 1 && moved.TrySetResult());
        });

        await moved.Task.WaitAsync(TimeSpan.FromMinutes(1));
        Assert.Equal(2, threads.Count);
    }
}
