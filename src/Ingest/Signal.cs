namespace XlIrsRx.Ingest;

/// <summary>Tells those who wait that something has changed. With nobody waiting it costs one atomic write.</summary>
internal sealed class Signal
{
    private TaskCompletionSource? _waiting;

    /// <summary>Returns a task that the next change completes. Get it before looking at the thing itself.</summary>
    public Task NextAsync()
    {
        var created = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        return (Interlocked.CompareExchange(ref _waiting, created, null) ?? created).Task;
    }

    /// <summary>Call it after the change. Those who wait go on elsewhere, not on this thread.</summary>
    public void Raise() => Interlocked.Exchange(ref _waiting, null)?.SetResult();
}
