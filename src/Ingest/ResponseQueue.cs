using System.Threading.Channels;
using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>The responses of one call that the transport has not yet taken, and the rules for a slow reader.</summary>
/// <remarks>
/// Any thread may post, and posting never waits. What bounds the queue is that the call stops reading pilots while
/// it is full: only the few frames already in the pipeline are added then.
/// </remarks>
internal sealed class ResponseQueue : IDisposable
{
    public const int Capacity = 1024;

    /// <summary>Reached before <see cref="Capacity"/> only with plans of half a megabyte and more.</summary>
    public const long CapacityBytes = 256 << 20;

    /// <summary>How long the queue may stay full.</summary>
    public static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(10);

    // An idle writer resumes on the posting thread, which spares each plan a hand-over to the thread pool.
    private readonly Channel<(RunResponse Response, int Bytes)> _channel = Channel.CreateUnbounded<(RunResponse, int)>(
        new UnboundedChannelOptions { SingleReader = true, AllowSynchronousContinuations = true });

    private readonly ITimer _stallTimer;
    private readonly Lock _gate = new();
    private int _count;
    private long _bytes;

    // Present while the queue is full.
    private volatile TaskCompletionSource? _room;

    /// <param name="onStall">Called when the queue has been full for <see cref="StallTimeout"/>.</param>
    public ResponseQueue(TimeProvider clock, Action onStall) =>
        _stallTimer = clock.CreateTimer(_ => onStall(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

    /// <summary>Queues a response. Notices are dropped from half full on, so they alone never end a call.</summary>
    public void Post(RunResponse response)
    {
        int bytes = response.CalculateSize();
        lock (_gate)
        {
            if (response.Notice is not null && _count >= Capacity / 2)
            {
                return;
            }

            Count(1, bytes);
        }

        _channel.Writer.TryWrite((response, bytes));
    }

    /// <summary>Completes when the queue is not full.</summary>
    public ValueTask WaitForRoomAsync(CancellationToken cancel) =>
        _room is { } room ? new ValueTask(room.Task.WaitAsync(cancel)) : ValueTask.CompletedTask;

    /// <summary>Lets <see cref="WriteAllAsync"/> finish once it has written what was posted until now.</summary>
    public void Complete() => _channel.Writer.TryComplete();

    /// <summary>Writes the responses in order, one at a time. Call it once.</summary>
    public async Task WriteAllAsync(Func<RunResponse, Task> write, CancellationToken cancel)
    {
        while (await _channel.Reader.WaitToReadAsync(cancel))
        {
            while (!cancel.IsCancellationRequested && _channel.Reader.TryRead(out var item))
            {
                await write(item.Response);
                lock (_gate)
                {
                    Count(-1, -item.Bytes);
                }
            }
        }
    }

    public void Dispose() => _stallTimer.Dispose();

    private void Count(int responses, int bytes)
    {
        _count += responses;
        _bytes += bytes;
        bool full = _count >= Capacity || _bytes >= CapacityBytes;
        if (full != _room is not null)
        {
            _stallTimer.Change(full ? StallTimeout : Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
            _room?.SetResult();
            _room = full ? new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously) : null;
        }
    }
}
