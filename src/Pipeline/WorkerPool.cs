using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Pipeline;

/// <summary>A fixed set of threads that give jobs a turn each, and sleep when there are none.</summary>
/// <remarks>
/// Any thread may post. A link has at most one job here for each user, which bounds the queue. The thread that slept
/// last is woken first, since its core is likeliest to have the link's data cached. None spins: that would take the
/// core from the transport just when the plan is to leave. All have the process's own priority, since a thread of lower
/// priority can be starved while it holds a lock or delays a collection, and the runtime's new threads inherit it.
/// </remarks>
internal sealed class WorkerPool : IDisposable
{
    private readonly Lock _gate = new();
    private readonly Queue<Func<bool>> _jobs = new();
    private readonly Stack<AutoResetEvent> _sleepers = new();
    private readonly Thread[] _threads;
    private bool _stopping;

    /// <param name="givesWay">
    /// The threads often offer their core to others. One that was woken on it would otherwise wait for milliseconds.
    /// </param>
    public WorkerPool(string name, int threads, bool givesWay = false)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        _threads = new Thread[threads];
        for (int index = 0; index < threads; index++)
        {
            _threads[index] = new Thread(() => Work(givesWay)) { Name = $"{name} {index}", IsBackground = true };
            _threads[index].Start();
        }
    }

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

    private void Work(bool givesWay)
    {
        if (givesWay)
        {
            WorkCounter.AfterEachSlice(static () => Thread.Yield());
        }

        using var alarm = new AutoResetEvent(initialState: false);
        Func<bool>? unfinished = null;
        while (TryTakeTurn(unfinished, alarm, out Func<bool>? job))
        {
            if (job is null)
            {
                alarm.WaitOne();
            }

            unfinished = job?.Invoke() == true ? job : null;
        }
    }

    /// <summary>Returns false when the pool stops. With no job to give, it notes the caller as asleep.</summary>
    /// <param name="unfinished">Goes to the back of the queue, and so stays on its thread while no other waits.</param>
    private bool TryTakeTurn(Func<bool>? unfinished, AutoResetEvent alarm, out Func<bool>? job)
    {
        lock (_gate)
        {
            if (unfinished is not null)
            {
                _jobs.Enqueue(unfinished);
            }

            if (!_jobs.TryDequeue(out job) && !_stopping)
            {
                _sleepers.Push(alarm);
            }

            return !_stopping;
        }
    }
}
