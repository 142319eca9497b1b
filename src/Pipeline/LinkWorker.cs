namespace XlIrsRx.Pipeline;

/// <summary>Runs one link's frame loop on the shared workers: a frame, or a step of a search, in each turn.</summary>
/// <remarks>Any thread may wake it. Searches have workers of their own, so that no frame queues behind one.</remarks>
internal sealed class LinkWorker
{
    private readonly Lock _gate = new();
    private readonly FrameLoop _loop;
    private readonly FrameQueue _queue;
    private readonly LinkLifetime _lifetime;
    private readonly WorkerPool _frameWorkers;
    private readonly SearchWorkers _searchWorkers;
    private readonly Func<bool> _frameJob;
    private readonly Func<bool> _searchJob;
    private readonly Func<bool> _isOverloaded;
    private FrameSlot? _awaitingSearch;
    private bool _busy;
    private bool _draining;

    public LinkWorker(
        FrameLoop loop, FrameQueue queue, LinkLifetime lifetime, WorkerPool frameWorkers, SearchWorkers searchWorkers)
    {
        _loop = loop;
        _queue = queue;
        _lifetime = lifetime;
        _frameWorkers = frameWorkers;
        _searchWorkers = searchWorkers;
        _frameJob = Guarded(TakeFrameTurn);
        _searchJob = Guarded(TakeSearchTurn);
        _isOverloaded = () => queue.IsOverloaded;
    }

    /// <summary>Says that a frame has been published.</summary>
    public void Wake()
    {
        lock (_gate)
        {
            if (_busy)
            {
                return;
            }

            _busy = true;
        }

        _frameWorkers.Post(_frameJob);
    }

    /// <summary>Says that no more frames will come: the link ends when those in the queue are answered.</summary>
    public void Drain()
    {
        lock (_gate)
        {
            _draining = true;
        }

        Wake();
    }

    private Func<bool> Guarded(Func<bool> turn) => () =>
    {
        try
        {
            return !_lifetime.HasEnded && turn();
        }
        catch (Exception exception)
        {
            _lifetime.Fail(exception);
            return false;
        }
    };

    private bool TakeFrameTurn()
    {
        FrameSlot? slot = _awaitingSearch;
        _awaitingSearch = null;
        if (slot is null && _queue.TryTakeNewest(_lifetime.Outbox, out slot) && _loop.Track(slot))
        {
            // The link stays busy until the search hands the frame back.
            _awaitingSearch = slot;
            _searchWorkers.Post(_searchJob, isAwaited: true, _isOverloaded);
            return false;
        }

        if (slot is not null)
        {
            bool searching = _loop.Answer(slot.Frame);
            _queue.Release(slot);
            if (searching)
            {
                _searchWorkers.Post(_searchJob, isAwaited: false, _isOverloaded);
            }
        }

        return StaysBusy();
    }

    private bool StaysBusy()
    {
        lock (_gate)
        {
            _busy = _queue.HasWaiting;
            if (_busy || !_draining)
            {
                return _busy;
            }
        }

        _lifetime.Succeed();
        return false;
    }

    private bool TakeSearchTurn()
    {
        if (_loop.StepSearch())
        {
            return true;
        }

        if (_awaitingSearch is not null)
        {
            _frameWorkers.Post(_frameJob);
        }

        return false;
    }
}
