namespace XlIrsRx.Pipeline;

/// <summary>Lets frames go before searches on a core that they share, with all threads at one priority.</summary>
/// <remarks>
/// A scheduler splits a core evenly between two busy threads, however often one of them yields, and a long frame then
/// takes twice its time. So a search that finds itself on the core of a frame under way sleeps until that frame ends.
/// It holds no lock meanwhile, and does a slice of its work after each wait. Any thread may call it.
/// </remarks>
internal sealed class RightOfWay(int frameWorkers)
{
    private const int NoCore = -1, MaxWaitMilliseconds = 1;

    private readonly int[] _cores = [.. Enumerable.Repeat(NoCore, frameWorkers)];
    private readonly object _turnEnded = new();
    private int _waiting;

    /// <summary>Says where a frame worker is at work. It may move, so it says so often.</summary>
    public void Claim(int worker, int core) => Volatile.Write(ref _cores[worker], core);

    public void Release(int worker)
    {
        Interlocked.Exchange(ref _cores[worker], NoCore);
        if (Volatile.Read(ref _waiting) > 0)
        {
            lock (_turnEnded)
            {
                Monitor.PulseAll(_turnEnded);
            }
        }
    }

    /// <summary>Waits a little if a frame worker has claimed a core, and returns whether one had.</summary>
    public bool TryWaitFor(int core)
    {
        if (Array.IndexOf(_cores, core) < 0)
        {
            return false;
        }

        lock (_turnEnded)
        {
            Interlocked.Increment(ref _waiting);
            if (Array.IndexOf(_cores, core) >= 0)
            {
                Monitor.Wait(_turnEnded, MaxWaitMilliseconds);
            }

            Interlocked.Decrement(ref _waiting);
        }

        return true;
    }
}
