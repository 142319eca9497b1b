namespace XlIrsRx.Ingest;

/// <summary>Chooses how many threads of .NET's pool carry the calls. Any thread may call it.</summary>
/// <remarks>
/// A frame passes through the pool in four short work items, and each wakes a second thread if the pool has one to
/// spare. Those wake-ups cost more than the items, so a lone running link gets one thread. Any other call brings back
/// one thread for each core, so that setting up a link does not hold up another's frames.
/// </remarks>
/// <param name="setThreads">Is told each new number of threads.</param>
internal sealed class TransportThreads(int cores, Action<int> setThreads)
{
    private readonly Lock _gate = new();
    private readonly Dictionary<object, bool> _isRunning = [];
    private bool _isAlone;

    /// <summary>Returns one that sets the process's pool, or null if the runtime tunes the pool itself.</summary>
    public static TransportThreads? OfThisProcess() =>
        AppContext.TryGetSwitch("System.Threading.ThreadPool.HillClimbing.Disable", out bool isFixed) && isFixed
            ? new TransportThreads(Environment.ProcessorCount, SetPoolThreads)
            : null;

    public void NoteStarting(object call) => Note(call, isRunning: false);

    /// <summary>Says that the call's link has been set up.</summary>
    public void NoteRunning(object call) => Note(call, isRunning: true);

    public void NoteEnded(object call)
    {
        lock (_gate)
        {
            _isRunning.Remove(call);
            Adjust();
        }
    }

    // The pool drops threads only to meet its maximum. That is put back, so that a blocked pool can still grow.
    private static void SetPoolThreads(int threads)
    {
        ThreadPool.GetMaxThreads(out int maxWorkers, out int maxPorts);
        ThreadPool.GetMinThreads(out _, out int minPorts);
        ThreadPool.SetMinThreads(threads, minPorts);
        ThreadPool.SetMaxThreads(threads, maxPorts);
        ThreadPool.SetMaxThreads(maxWorkers, maxPorts);
    }

    private void Note(object call, bool isRunning)
    {
        lock (_gate)
        {
            _isRunning[call] = isRunning;
            Adjust();
        }
    }

    private void Adjust()
    {
        bool isAlone = _isRunning.Count == 1 && _isRunning.ContainsValue(true);
        if (isAlone != _isAlone)
        {
            _isAlone = isAlone;
            setThreads(isAlone ? 1 : cores);
        }
    }
}
