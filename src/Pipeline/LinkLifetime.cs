namespace XlIrsRx.Pipeline;

/// <summary>How a link ends: once, in whichever way comes first. Any thread may call it.</summary>
/// <param name="release">Frees whatever waits on the link. It may be called more than once.</param>
internal sealed class LinkLifetime(Outbox outbox, Action release)
{
    private readonly TaskCompletionSource _completion = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>Open until the link ends.</summary>
    public Outbox Outbox => outbox;

    public Task Completion => _completion.Task;

    public bool HasEnded => Completion.IsCompleted;

    public void Succeed() => End(completion => completion.TrySetResult());

    public void Cancel() => End(completion => completion.TrySetCanceled());

    public void Fail(Exception exception) => End(completion => completion.TrySetException(exception));

    private void End(Action<TaskCompletionSource> settle)
    {
        // Under the lock, a link cannot succeed after an abort has closed the outbox on its last reports.
        lock (_completion)
        {
            outbox.Close();
            settle(_completion);
        }

        release();
    }
}
