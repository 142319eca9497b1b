using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Runs one link as the server does, on threads of its own, with no network in between.</summary>
/// <remarks>
/// It keeps the rules of Run in receiver.proto, and runs in real time whatever the link's pacing: work is cut short at
/// the deadline, searches run beside the frames, and stale frames are skipped. One caller at a time adds pilots and
/// completes it.
/// </remarks>
public sealed class RealTimeSession : IDisposable
{
    private readonly Receiver _receiver;
    private readonly LinkAdapter _link;
    private readonly V1.RunRequest _request = new();

    /// <summary>Checks the link as a server would, starts the threads, and responds with the first plan.</summary>
    /// <param name="link">The link. The session keeps a copy.</param>
    /// <param name="respond">
    /// Takes each plan, report and notice, and may keep it. It is called from any thread, one at a time, and must
    /// neither wait nor call the session. An exception from it ends the link.
    /// </param>
    /// <param name="options">By default, the default profile.</param>
    /// <exception cref="InputException">The link is invalid or too large. The message names the field.</exception>
    /// <exception cref="PluginException">A replaced part failed.</exception>
    public RealTimeSession(Link link, Action<V1.RunResponse> respond, ReceiverOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(link);
        ArgumentNullException.ThrowIfNull(respond);
        V1.LinkConfig config = link.ToConfig();
        config.Timing.Pacing = V1.Pacing.RealTime;

        // A link keeps at most one thread busy with its frames, and one with each user's search.
        int workers = Math.Min(Environment.ProcessorCount, config.Users.Count + 1);
        _receiver = new Receiver(options ?? new ReceiverOptions(), TimeProvider.System, workers);
        try
        {
            _link = new LinkAdapter(_receiver, config, respond);
        }
        catch
        {
            _receiver.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Succeeds once <see cref="CompleteAsync"/> has had all frames answered. It holds the exception if a part or the
    /// callback failed, and is cancelled by <see cref="Dispose"/>. Once it has ended, no more responses come.
    /// </summary>
    public Task Completion => _link.Completion;

    /// <summary>Takes any number of pilots as they arrive. A bad one costs a notice.</summary>
    /// <remarks>
    /// It does not wait for the answer. The batch may be reused once this has completed. After a failure it throws as
    /// <see cref="Completion"/> does.
    /// </remarks>
    public ValueTask AddAsync(V1.PilotBatch pilots, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(pilots);
        _request.Pilots = pilots;
        return _link.HandleAsync(_request, cancellation);
    }

    /// <summary>Says that no more pilots will come, and returns <see cref="Completion"/>.</summary>
    public Task CompleteAsync() => _link.CompleteAsync();

    /// <summary>Stops the link without the responses that it still owes, and waits for its threads to end.</summary>
    public void Dispose()
    {
        _link.Dispose();
        _receiver.Dispose();
    }
}
