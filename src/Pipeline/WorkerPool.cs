using System.Diagnostics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Pipeline;

/// <summary>A fixed set of threads that give jobs a turn each, and sleep when there are none.</summary>
/// <remarks>
/// Any thread may post. A link has at most one job here for each user, which bounds the queue. The thread that slept
/// last is woken first, since its core is likeliest to have the link's data cached. None spins: that would take the
/// core from the transport just when the plan is to leave. All have the process's own priority, since a thread of lower
/// priority can be starved while it holds a lock or delays a collection, and the runtime's new threads inherit it.
/// A scheduler can leave a busy thread on a crowded core for many frames, but looks for an idle core when a thread
/// wakes. So a job that has been held up goes on in another thread.
/// </remarks>
internal sealed class WorkerPool : IDisposable
{
    // A turn that takes this much longer than its counted work has had to share its core.
    private const double HeldUpSeconds = 250e-6;

    private readonly Lock _gate = new();
    private readonly Queue<Func<bool>> _jobs = new();
    private readonly Stack<AutoResetEvent> _sleepers = new();
    private readonly Thread[] _threads;
    private bool _stopping;

    /// <param name="afterSlice">
    /// Is given a worker's index before each turn, and every few dozen microseconds in it.
    /// </param>
    /// <param name="afterTurn">Is given it after each turn.</param>
    public WorkerPool(string name, int threads, Action<int>? afterSlice = null, Action<int>? afterTurn = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        _threads =
        [
            .. Enumerable.Range(0, threads).Select(index =>
                new Thread(() => Work(index, afterSlice, afterTurn)) { Name = $"{name} {index}", IsBackground = true }),
        ];
        Array.ForEach(_threads, thread => thread.Start());
    }

    /// <summary>Starts workers that claim the cores on which they run.</summary>
    public static WorkerPool ForFrames(int threads, RightOfWay way) =>
        new("frames", threads, worker => way.Claim(worker, Thread.GetCurrentProcessorId()), way.Release);

    /// <summary>Starts workers that give way to those, and often offer their cores to any other thread.</summary>
    public static WorkerPool ForSearches(int threads, RightOfWay way) => new("search", threads, _ =>
    {
        // A thread that was woken on this core would otherwise wait for milliseconds.
        if (!way.TryWaitFor(Thread.GetCurrentProcessorId()))
        {
            Thread.Yield();
        }
    });

    /// <param name="job">Takes one turn and returns whether it wants another. It must not throw.</param>
    public void Post(Func<bool> job)
    {
        AutoResetEvent? sleeper;
        lock (_gate)
        {
            _jobs.Enqueue(job);
            _sleepers.TryPop(out sleeper);
        }

        sleeper?.Set();
    }

    /// <summary>Waits for the turns under way, and drops the rest. Later jobs are never run.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _stopping = true;
            while (_sleepers.TryPop(out AutoResetEvent? sleeper))
            {
                sleeper.Set();
            }
        }

        foreach (Thread thread in _threads)
        {
            thread.Join();
        }
    }

    private void Work(int index, Action<int>? afterSlice, Action<int>? afterTurn)
    {
        WorkCounter.AfterEachSlice(() => afterSlice?.Invoke(index));
        using var alarm = new AutoResetEvent(initialState: false);
        (Func<bool>? unfinished, bool wasHeldUp) = (null, false);
        while (TryTakeTurn(unfinished, wasHeldUp, alarm, out Func<bool>? job))
        {
            if (job is null)
            {
                (unfinished, wasHeldUp) = (null, false);
                alarm.WaitOne();
                continue;
            }

            (long startedAt, long workBefore) = (Stopwatch.GetTimestamp(), WorkCounter.MultiplyAdds);
            afterSlice?.Invoke(index);
            unfinished = job() ? job : null;
            afterTurn?.Invoke(index);
            double workSeconds = (WorkCounter.MultiplyAdds - workBefore) / WorkCounter.MultiplyAddsPerSecond;
            wasHeldUp = Stopwatch.GetElapsedTime(startedAt).TotalSeconds > workSeconds + HeldUpSeconds;
        }
    }

    /// <summary>Returns false when the pool stops. With no job to give, it notes the caller as asleep.</summary>
    /// <param name="unfinished">Goes to the back of the queue, and so stays on its thread while no other waits.</param>
    /// <param name="handOver">A sleeping thread is to take it instead, if there is one.</param>
    private bool TryTakeTurn(Func<bool>? unfinished, bool handOver, AutoResetEvent alarm, out Func<bool>? job)
    {
        AutoResetEvent? relief = null;
        job = null;
        lock (_gate)
        {
            if (_stopping)
            {
                return false;
            }

            if (unfinished is not null)
            {
                _jobs.Enqueue(unfinished);
            }

            bool isRelieved = handOver && unfinished is not null && _sleepers.TryPop(out relief);
            if (isRelieved || !_jobs.TryDequeue(out job))
            {
                _sleepers.Push(alarm);
            }
        }

        relief?.Set();
        return true;
    }
}
