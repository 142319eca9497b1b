using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Google.Protobuf;
using XlIrsRx.Captures.Mcap;
using XlIrsRx.V1;

namespace XlIrsRx.Captures;

/// <summary>Records one call, and never makes it wait for the disk.</summary>
/// <remarks>
/// Any thread may call. <c>Record</c> copies the message into a bounded backlog, which a thread of the recorder's
/// own writes out. A write that fails is tried again, so a full disk is only a very slow one: the backlog fills,
/// later messages are dropped, and the gap is marked when there is room again.
/// The file has the order of the calls to <c>Record</c>. Record a request before acting on it and a response before
/// sending it, and every plan stands before the pilots that name it.
/// </remarks>
internal sealed class CaptureRecorder : IAsyncDisposable
{
    /// <summary>About four seconds of the paper's link.</summary>
    public const int DefaultBacklogBytes = 32 << 20;

    private const int ChunkBytes = 1 << 20;

    /// <summary>The longest that a message waits in memory while the disk keeps up.</summary>
    public static readonly TimeSpan FlushPeriod = TimeSpan.FromSeconds(0.5);

    /// <summary>The longest that closing waits for the disk.</summary>
    public static readonly TimeSpan ClosePatience = TimeSpan.FromSeconds(5);

    private readonly TimeProvider _clock;
    private readonly long _startTimestamp;
    private readonly long _startNs;
    private readonly int _maxBacklogBytes;
    private readonly CaptureBacklog _backlog = new();
    private readonly Channel<Notice> _notices = Channel.CreateBounded<Notice>(8);
    private readonly ITimer _flushTimer;
    private readonly Task _writing;

    // Guards the fields below and adding to the backlog. The writing thread sleeps on it.
    private readonly object _gate = new();
    private long _lastTimeNs;
    private long _droppedMessages;
    private bool _writeDue;
    private bool _closed;

    /// <param name="createFile">Called on the writing thread, and again if it fails. The stream must seek.</param>
    public CaptureRecorder(Func<Stream> createFile, TimeProvider clock, int maxBacklogBytes = DefaultBacklogBytes)
    {
        _clock = clock;
        _startTimestamp = clock.GetTimestamp();
        _startNs = Math.Max(0, Nanoseconds(clock.GetUtcNow() - DateTimeOffset.UnixEpoch));
        _maxBacklogBytes = maxBacklogBytes;
        _flushTimer = clock.CreateTimer(_ => RequestWrite(), null, FlushPeriod, FlushPeriod);

        // Not a pool thread: a disk that blocks must not take threads from the links.
        _writing = Task.Factory.StartNew(
            () => WriteUntilClosed(createFile),
            CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Records the text of a settings file. It belongs before the first request.</summary>
    public void RecordSettings(string json) =>
        Record(CaptureChannel.Settings, new Google.Protobuf.WellKnownTypes.StringValue { Value = json });

    public void Record(RunRequest request) => Record(CaptureChannel.Requests, request);

    public void Record(RunResponse response) => Record(CaptureChannel.Responses, response);

    /// <summary>Takes a <c>capture_gap</c> or <c>capture_failed</c> notice. The caller sets its frame.</summary>
    public bool TryTakeNotice([NotNullWhen(true)] out Notice? notice) => _notices.Reader.TryRead(out notice);

    /// <summary>Writes what is waiting, and the index. A failure is a notice. Later messages are ignored.</summary>
    public async ValueTask DisposeAsync()
    {
        _flushTimer.Dispose();
        lock (_gate)
        {
            MarkGap();
            _closed = true;
            RequestWrite();
        }

        try
        {
            await _writing.WaitAsync(ClosePatience, _clock).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            Notify("capture_failed", "The disk has not yet taken the end of the capture, which may be lost.");
        }
    }

    private void Record(CaptureChannel channel, IMessage message)
    {
        lock (_gate)
        {
            if (_closed)
            {
                return;
            }

            // Resuming only at half makes one long gap of what would be many that each spoil a frame.
            long waitingBytes = _backlog.Bytes;
            if (waitingBytes >= (_droppedMessages == 0 ? _maxBacklogBytes : _maxBacklogBytes / 2))
            {
                if (_droppedMessages++ == 0)
                {
                    Notify("capture_gap", "The disk is not keeping up, so the capture has a gap from here.");
                }

                return;
            }

            MarkGap();
            _backlog.Add(channel, NextTimeNs(), message);
            if (waitingBytes < ChunkBytes && _backlog.Bytes >= ChunkBytes)
            {
                RequestWrite();
            }
        }
    }

    private void MarkGap()
    {
        if (_droppedMessages > 0)
        {
            string cause = $"{_droppedMessages} messages were not recorded, because the disk was slow or full";
            _backlog.Add(CaptureChannel.Gaps, NextTimeNs(), new Notice { Code = "capture_gap", Message = cause });
            _droppedMessages = 0;
        }
    }

    /// <summary>Unix time that always rises, so that readers which sort by time keep the call's order.</summary>
    private long NextTimeNs() =>
        _lastTimeNs = Math.Max(_lastTimeNs + 1, _startNs + Nanoseconds(_clock.GetElapsedTime(_startTimestamp)));

    private static long Nanoseconds(TimeSpan time) => time.Ticks * TimeSpan.NanosecondsPerTick;

    private void Notify(string code, string message) =>
        _notices.Writer.TryWrite(new Notice { Code = code, Message = message });

    private void RequestWrite()
    {
        lock (_gate)
        {
            _writeDue = true;
            Monitor.Pulse(_gate);
        }
    }

    /// <summary>Sleeps until there is reason to write. False when that reason is the end of the call.</summary>
    private bool AwaitWriteRequest()
    {
        lock (_gate)
        {
            while (!_writeDue)
            {
                Monitor.Wait(_gate);
            }

            _writeDue = false;
            return !_closed;
        }
    }

    private void WriteUntilClosed(Func<Stream> createFile)
    {
        McapWriter writer = CaptureFormat.CreateWriter();
        using var file = new RetryingFile(
            createFile, cause => Notify("capture_failed", $"The capture cannot be written: {cause}"));
        while (AwaitWriteRequest())
        {
            TryWriteBacklog(writer, file);
        }

        if (TryWriteBacklog(writer, file))
        {
            writer.Finish();
            file.TryDrain(writer);
        }

        _backlog.Release();
    }

    private bool TryWriteBacklog(McapWriter writer, RetryingFile file)
    {
        // What failed last time goes first. Until it has, all else stays in the backlog, which is bounded.
        bool moreWaiting = true;
        while (file.TryDrain(writer))
        {
            if (!moreWaiting)
            {
                return true;
            }

            moreWaiting = _backlog.MoveTo(writer, ChunkBytes);
            writer.EndChunk();
        }

        return false;
    }
}
