namespace XlIrsRx.Ingest;

/// <summary>Gives the memory of links that have ended back to the system. Any thread may call.</summary>
/// <remarks>
/// The runtime collects only when something is allocated, so a quiet server would keep all that its busiest moment
/// needed. This collects once links have stopped ending, if the process has grown since the last time.
/// </remarks>
internal sealed class HeapTrimmer : IDisposable
{
    public static readonly TimeSpan QuietTime = TimeSpan.FromSeconds(2);

    private const long MinGrowthBytes = 128 << 20;

    // A background collection gives back only memory that has been free for some twenty collections.
    private const int MaxRounds = 60;
    private static readonly TimeSpan RoundTime = TimeSpan.FromSeconds(0.25);

    private readonly Lock _gate = new();
    private readonly Func<long> _residentBytes;
    private readonly Func<bool> _collect;
    private readonly ITimer _timer;
    private long _trimmedBytes;
    private int _rounds;

    /// <param name="residentBytes">Returns the size of the process.</param>
    /// <param name="collect">Collects, and returns whether it could give back all that is free.</param>
    public HeapTrimmer(TimeProvider clock, Func<long> residentBytes, Func<bool> collect)
    {
        (_residentBytes, _collect, _trimmedBytes) = (residentBytes, collect, residentBytes());
        _timer = clock.CreateTimer(_ => Trim(), state: null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Returns one for this process's heap.</summary>
    /// <param name="isIdle">Whether no link runs. Compacting stops every thread, so it waits for that.</param>
    public static HeapTrimmer OfThisProcess(TimeProvider clock, Func<bool> isIdle) =>
        new(clock, () => Environment.WorkingSet, () =>
        {
            bool compacts = isIdle();
            GCCollectionMode mode = compacts ? GCCollectionMode.Aggressive : GCCollectionMode.Forced;
            GC.Collect(GC.MaxGeneration, mode, blocking: compacts, compacts);
            return compacts;
        });

    public void NoteLinkEnded()
    {
        lock (_gate)
        {
            _rounds = 0;
            _timer.Change(QuietTime, Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose() => _timer.Dispose();

    private void Trim()
    {
        lock (_gate)
        {
            if (_residentBytes() - _trimmedBytes <= MinGrowthBytes)
            {
                return;
            }

            _rounds++;
            if (_collect() || _rounds == MaxRounds)
            {
                _trimmedBytes = _residentBytes();
            }
            else
            {
                _timer.Change(RoundTime, Timeout.InfiniteTimeSpan);
            }
        }
    }
}
