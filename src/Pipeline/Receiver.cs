using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Runs any number of links on one fixed set of worker threads. Any thread may call it.</summary>
internal sealed class Receiver : IDisposable
{
    private readonly Lock _gate = new();
    private readonly HashSet<RunningLink> _links = [];
    private readonly ReceiverOptions _options;
    private readonly TimeProvider _clock;
    private readonly WorkerPool _frameWorkers;
    private readonly WorkerPool _searchWorkers;
    private bool _disposed;

    /// <param name="workers">
    /// How many threads answer frames, and how many search; null for one a core.
    /// </param>
    public Receiver(ReceiverOptions options, TimeProvider clock, int? workers = null)
    {
        (_options, _clock) = (options, clock);
        int threads = workers ?? Environment.ProcessorCount;
        var way = new RightOfWay(threads);
        _frameWorkers = WorkerPool.ForFrames(threads, way);
        _searchWorkers = WorkerPool.ForSearches(threads, way);
    }

    public ReceiverSettings Settings => _options.Settings;

    /// <summary>Hears what the frames of all links cost.</summary>
    public FrameMeter? Meter { get; init; }

    /// <summary>To be told of each link, by whoever starts it and so knows its id.</summary>
    public WatchLink? Watch { get; init; }

    public bool HasOneLink
    {
        get
        {
            lock (_gate)
            {
                return _links.Count == 1;
            }
        }
    }

    /// <summary>Makes a link's buffers and sends its first plan to <paramref name="output"/>.</summary>
    public RunningLink Start(Link link, ILinkOutput output)
    {
        var running = new RunningLink(link, _options, _clock, output, _frameWorkers, _searchWorkers, Meter);
        lock (_gate)
        {
            if (_disposed)
            {
                running.Abort();
                throw new ObjectDisposedException(nameof(Receiver));
            }

            _links.Add(running);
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
        }
    }
}
