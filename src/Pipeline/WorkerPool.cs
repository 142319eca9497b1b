using System.Collections.Concurrent;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>A fixed set of threads that give jobs a turn each, and sleep when there are none.</summary>
/// <remarks>Any thread may post. A link has at most one job here at a time, which bounds the queue.</remarks>
internal sealed class WorkerPool : IDisposable
{
    private readonly ConcurrentQueue<Func<bool>> _jobs = new();
    private readonly SemaphoreSlim _posted = new(0);
    private readonly Thread[] _threads;
    private volatile bool _stopping;

    /// <param name="background">Whether the threads give way to others, where the system allows it.</param>
    public WorkerPool(string name, int threads, bool background)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(threads);
        _threads = new Thread[threads];
        for (int index = 0; index < threads; index++)
        {
            _threads[index] = new Thread(() => Work(background)) { Name = $"{name} {index}", IsBackground = true };
            _threads[index].Start();
        }
    }

    /// <param name="job">Takes one turn and returns whether it wants another. It must not throw.</param>
    public void Post(Func<bool> job)
    {
        _jobs.Enqueue(job);
        _posted.Release();
    }

    /// <summary>Waits for the turns under way, and drops the rest. Later jobs are never run.</summary>
    public void Dispose()
    {
        _stopping = true;
        _posted.Release(_threads.Length);
        foreach (Thread thread in _threads)
        {
            thread.Join();
        }
    }

    private void Work(bool background)
    {
        if (background)
        {
            SpareTime.Enter();
        }

        for (_posted.Wait(); !_stopping; _posted.Wait())
        {
            if (_jobs.TryDequeue(out Func<bool>? job))
            {
                GiveTurns(job);
            }
        }
    }

    /// <summary>A job stays on its thread, where its data is cached, for as long as no other waits.</summary>
    private void GiveTurns(Func<bool> job)
    {
        while (job() && !_stopping)
        {
            if (!_jobs.IsEmpty)
            {
                Post(job);
                return;
            }
        }
    }
}
