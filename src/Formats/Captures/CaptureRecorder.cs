using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using Google.Protobuf;
using XlIrsRx.Contract.Links;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Captures;

/// <summary>Records one call, and never makes it wait for the disk.</summary>
/// <remarks>
/// Any thread may call. <c>Record</c> copies the message into a bounded backlog, which a thread of the recorder's
/// own writes out. A write that fails is tried again, so a full disk is only a very slow one: the backlog fills,
/// later messages are dropped, and the gap is marked when there is room again.
/// The file has the order of the calls to <c>Record</c>. Record a request before acting on it and a response before
/// sending it, and every plan stands before the pilots that name it. Each further part starts with the settings,
/// the link and the plans that its pilots may name, and a gap ends with those plans.
/// </remarks>
internal sealed class CaptureRecorder : IAsyncDisposable
{
    /// <summary>About four seconds of the paper's link.</summary>
    public const int DefaultBacklogBytes = 32 << 20;

    /// <summary>A message's record and its entry in the index.</summary>
    private const int FramingBytes = 47;

    /// <summary>The longest that a message waits in memory while the disk keeps up.</summary>
    public static readonly TimeSpan FlushPeriod = TimeSpan.FromSeconds(0.5);

    /// <summary>The longest that closing waits for the disk.</summary>
    public static readonly TimeSpan CloseTimeout = TimeSpan.FromSeconds(5);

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
    private readonly CallPreamble _preamble = new();
    private long _lastTimeNs;
    private long _partBytes;
    private long _preambleBytes;
    private long _droppedMessages;
    private bool _writeDue;
    private bool _closed;

    /// <param name="createFile">
    /// Called on the writing thread for each part, and again if it fails. The stream must seek.
    /// </param>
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

    /// <summary>A part ends with the frame that takes it to this size.</summary>
    public long PartBytes { get; init; } = long.MaxValue;

    /// <summary>Told when closing gives up on the disk. The task ends if the disk ever answers.</summary>
    public Action<Task>? OnStuck { get; init; }

    /// <summary>Records the text of a settings file. It belongs before the first request.</summary>
    public void RecordSettings(string json) => Take(new Google.Protobuf.WellKnownTypes.StringValue { Value = json });

    public void Record(RunRequest request) => Take(request);

    /// <param name="response">If it is a plan, that must not change afterwards.</param>
    public void Record(RunResponse response) => Take(response);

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
            await _writing.WaitAsync(CloseTimeout, _clock).ConfigureAwait(false);
        }
        catch (TimeoutException)
        {
            Notify("capture_failed", "The disk has not yet taken the end of the capture, which may be lost.");
            OnStuck?.Invoke(_writing);
        }
    }

    private void Take(IMessage message)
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
            }
            else
            {
                CatchUpBefore(message);
                Add(message);
            }

            _preamble.Note(message);
            if (waitingBytes < CaptureFiles.ChunkBytes && _backlog.Bytes >= CaptureFiles.ChunkBytes)
            {
                RequestWrite();
            }
        }
    }

    // After a gap and in a new part, a replay lacks some of what has gone before.
    private void CatchUpBefore(IMessage message)
    {
        bool hadGap = _droppedMessages > 0;
        MarkGap();

        // A part is at least twice its preamble. If no request starts a frame, the part ends within a frame.
        long overBytes = _partBytes - Math.Max(PartBytes, 2 * _preambleBytes);
        if (overBytes >= (_preamble.StartsFrame(message) ? 0 : LinkLimits.MessageBytes))
        {
            _backlog.EndPart();
            _partBytes = 0;
            AddAll(_preamble.Opening.Concat(_preamble.Plans));
            _preambleBytes = _partBytes;
        }
        else if (hadGap)
        {
            AddAll(_preamble.Plans);
        }
    }

    private void AddAll(IEnumerable<IMessage> messages)
    {
        foreach (IMessage message in messages)
        {
            Add(message);
        }
    }

    private void Add(IMessage message) =>
        _partBytes += FramingBytes + _backlog.Add(CaptureFormat.ChannelOf(message), NextTimeNs(), message);

    private void MarkGap()
    {
        if (_droppedMessages > 0)
        {
            string cause = $"{_droppedMessages} messages were not recorded, because the disk was slow or full";
            Add(new Notice { Code = "capture_gap", Message = cause });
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
        using var files = new CaptureFiles(
            _backlog, createFile, cause => Notify("capture_failed", $"The capture cannot be written: {cause}"));
        while (AwaitWriteRequest())
        {
            files.TryWrite();
        }

        files.Finish();
        _backlog.Release();
    }
}
