using XlIrsRx.Frontend;

namespace XlIrsRx.Pipeline;

/// <summary>One link at work. One caller at a time adds pilots and completes it; any thread may abort it.</summary>
internal sealed class RunningLink : IDisposable
{
    private readonly TaskCompletionSource _completion = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <summary>
    /// Succeeds when the link has been completed and drained, is cancelled by <see cref="Abort"/>, and holds the
    /// exception if a stage or the output threw. Once it has ended, the output gets no more calls.
    /// </summary>
    public Task Completion => _completion.Task;

    /// <summary>
    /// Takes one pilot, waiting while the link has no room for it. A bad pilot costs a notice. After an abort or a
    /// fault this throws as <see cref="Completion"/> does.
    /// </summary>
    public ValueTask AddAsync(PilotInput pilot, CancellationToken cancellation = default) =>
        throw new NotImplementedException($"{Completion}");

    /// <summary>Ends the open frame, and returns <see cref="Completion"/>: all that is owed has then been sent.</summary>
    public Task CompleteAsync() => Completion;

    /// <summary>Stops the link without sending what is owed. It does nothing to a link that has ended.</summary>
    public void Abort() => _completion.TrySetCanceled();

    public void Dispose() => Abort();
}
