using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Runs any number of links on one fixed set of worker threads. Any thread may call it.</summary>
internal sealed class Receiver : IDisposable
{
    private readonly Lock _gate = new();
    private readonly HashSet<RunningLink> _links = [];
    private readonly TimeProvider _clock;
    private readonly WorkerPool _frameWorkers;
    private readonly SearchWorkers _searchWorkers;
    private volatile int _linkCount;
    private bool _disposed;

    /// <param name="workers">How many threads answer frames, and how many search; null for one a core.</param>
    public Receiver(ReceiverSettings settings, TimeProvider clock, int? workers = null)
    {
        (Settings, _clock) = (settings, clock);
        _frameWorkers = new WorkerPool("frames", workers ?? Environment.ProcessorCount, ThreadRank.Normal);
        _searchWorkers = new SearchWorkers(workers ?? Environment.ProcessorCount, clock, () => HasOneLink);
    }

    public ReceiverSettings Settings { get; }

    /// <summary>Hears what the frames of all links cost.</summary>
    public FrameMeter? Meter { get; init; }

    /// <summary>To be told of each link, by whoever starts it and so knows its id.</summary>
    public WatchLink? Watch { get; init; }

    /// <summary>It takes no lock, which a starved search could be holding.</summary>
    public bool HasOneLink => _linkCount == 1;

    /// <summary>Makes a link's buffers and sends its first plan to <paramref name="output"/>.</summary>
    public RunningLink Start(Link link, ILinkOutput output)
    {
        var running = new RunningLink(link, Settings, _clock, output, _frameWorkers, _searchWorkers, Meter);
        lock (_gate)
        {
            if (_disposed)
            {
                running.Abort();
                throw new ObjectDisposedException(nameof(Receiver));
            }

            _links.Add(running);
            _linkCount = _links.Count;
        }

        running.Completion.ContinueWith(_ => Forget(running), TaskScheduler.Default);
        return running;
    }

    /// <summary>Aborts the links that still run, and stops the workers.</summary>
    public void Dispose()
    {
        RunningLink[] links;
        lock (_gate)
        {
            _disposed = true;
            links = [.. _links];
        }

        foreach (RunningLink link in links)
        {
            link.Abort();
        }

        _frameWorkers.Dispose();
        _searchWorkers.Dispose();
    }

    private void Forget(RunningLink link)
    {
        lock (_gate)
        {
            _links.Remove(link);
            _linkCount = _links.Count;
        }
    }
}
