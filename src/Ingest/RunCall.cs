using Google.Protobuf;
using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Pipeline;
using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>One Run call, from its LinkConfig to its status.</summary>
/// <remarks>
/// A call ends in one of two ways. When its requests end, for whatever reason, what is owed is sent first.
/// <see cref="Interrupt"/> ends it at once.
/// </remarks>
internal sealed class RunCall : IDisposable
{
    private static readonly Status Stopping = new(StatusCode.Unavailable, "the receiver is shutting down");
    private static readonly Status Gone = new(StatusCode.Cancelled, "the radio has gone");
    private static readonly Status Failed = new(StatusCode.Internal, "the receiver failed on this link; see its log");
    private static readonly Status Stalled = new(
        StatusCode.ResourceExhausted,
        $"responses were left unread for {ResponseQueue.StallTimeout.TotalSeconds} s; read them while sending pilots");

    private readonly RunService _service;
    private readonly RequestReader<RunRequest> _requests;
    private readonly IServerStreamWriter<RunResponse> _responses;
    private readonly ServerCallContext _context;
    private readonly ResponseQueue _queue;
    private readonly TaskCompletionSource<Status> _interruption = new();
    private readonly CancellationTokenSource _interrupted = new();
    private readonly CancellationTokenSource _stopReading;
    private Task _writing = Task.CompletedTask;
    private string _linkId = "";
    private CaptureRecorder? _recorder;
    private Pipeline.ILinkWatcher? _watcher;
    private ulong _reportedFrame;
    private bool _isInterrupted;

    public RunCall(
        RunService service,
        IAsyncStreamReader<RunRequest> requests,
        IServerStreamWriter<RunResponse> responses,
        ServerCallContext context)
    {
        (_service, _responses, _context) = (service, responses, context);
        _queue = new ResponseQueue(service.Options.Clock, () => Interrupt(Stalled));
        _stopReading = CancellationTokenSource.CreateLinkedTokenSource(_interrupted.Token, service.Stopping);
        _requests = new RequestReader<RunRequest>(requests, service.Options.Clock, _stopReading.Token);
    }

    /// <summary>What followers see of the link. Null until its config has arrived.</summary>
    public PlanFeed? Feed { get; private set; }

    /// <summary>Ends the call without what it owes. Any thread may call, at any time; the first status wins.</summary>
    /// <param name="cause">Logged if this status wins and is INTERNAL.</param>
    public void Interrupt(Status status, Exception? cause = null)
    {
        if (!Interlocked.Exchange(ref _isInterrupted, true))
        {
            if (cause is not null && status.StatusCode == StatusCode.Internal)
            {
                _service.Logger.LinkFailed(_linkId, cause);
            }

            // This follows the logging, so that the log holds the cause when the status refers the radio to it.
            _interruption.SetResult(status);

            // The clean-up must not run on this thread, which may be a worker's or another call's.
            _ = _interrupted.CancelAsync();
        }
    }

    /// <summary>Returns the call's status, once nothing uses its streams any more.</summary>
    public async Task<Status> RunAsync()
    {
        using CancellationTokenRegistration hangUp = _context.CancellationToken.Register(() => Interrupt(Gone));
        try
        {
            _service.Threads?.NoteStarting(this);
            return await ServeAsync();
        }
        catch (Exception fault)
        {
            Interrupt(StatusOf(fault), fault);
            await _interrupted.CancelAsync();
            if (!_writing.IsCompleted)
            {
                // Frees a write that waits for the radio. Cancelling the write would reset the stream, status and all.
                _context.GetHttpContext().Response.BodyWriter.CancelPendingFlush();
                await _writing;
            }

            return await _interruption.Task;
        }
        finally
        {
            _service.Threads?.NoteEnded(this);
            _service.Links.Release(_linkId, this);
            await CloseCaptureAsync();
        }
    }

    public void Dispose()
    {
        _queue.Dispose();
        _requests.Dispose();
        _stopReading.Dispose();
        _interrupted.Dispose();
    }

    private async Task<Status> ServeAsync()
    {
        RunRequest? first = await ReadFirstAsync();
        LinkConfig config = first?.Link ?? throw new InputException("link is missing: a call starts with a LinkConfig");
        Core.Link described = config.ToLink();
        using IDisposable reservation = _service.Admission.AdmitLink(config.LinkId, SizeOf(described));
        _linkId = config.LinkId;
        Feed = new PlanFeed(config);
        _recorder = _service.Options.Captures?.StartRecording(_linkId);
        _recorder?.RecordSettings(SettingsFile.Format(_service.Options.Settings));
        _recorder?.Record(first);

        using var link = new LinkAdapter(_service.Receiver, config, Respond, _queue.WaitForRoomAsync);
        _watcher = link.Watcher;
        _ = InterruptOnFaultAsync(link.Completion);

        // Only a good config takes over, and it has done so by the time that its first plan can be read.
        _service.Links.TakeOver(_linkId, this);
        CollectBeforeFirstFrame(described.Timing);
        _service.Threads?.NoteRunning(this);
        _writing = WriteAllAsync();

        Status status = await ReadAllAsync(link, _service.Options.Limits.IdleTimeOf(described.Timing));
        await link.CompleteAsync().WaitAsync(_interrupted.Token);
        await CloseCaptureAsync();
        _queue.Complete();
        await _writing.WaitAsync(_interrupted.Token);
        _interrupted.Token.ThrowIfCancellationRequested();
        return status;
    }

    // A new link's buffers would trigger two full collections within a minute. Forcing them here delays no frame.
    private void CollectBeforeFirstFrame(Core.Timing timing)
    {
        if (_service.Options.OwnsProcess && !timing.LockStep && _service.Receiver.HasOneLink)
        {
            GC.Collect();
            GC.Collect();
        }
    }

    private async Task<RunRequest?> ReadFirstAsync()
    {
        using IDisposable reservation = _service.Admission.AdmitStart();
        return await _requests.NextAsync(ServerLimits.FirstRequestTime);
    }

    // A slow reader and a slow disk may each have messages waiting.
    private Pipeline.LinkSize SizeOf(Core.Link link)
    {
        Pipeline.LinkSize size = _service.Options.Settings.SizeOf(link);
        double queued =
            Math.Min(ResponseQueue.CapacityBytes, ResponseQueue.Capacity * Pipeline.LinkSize.PlanBytes(link));
        double unwritten = _service.Options.Captures is null ? 0 : CaptureRecorder.DefaultBacklogBytes;
        return size with { Bytes = size.Bytes + queued + unwritten };
    }

    private async Task<Status> ReadAllAsync(LinkAdapter link, TimeSpan idleTime)
    {
        try
        {
            while (await _requests.NextAsync(idleTime) is { } request)
            {
                _recorder?.Record(request);
                await link.HandleAsync(request, _interrupted.Token);
                await _queue.WaitForRoomAsync(_stopReading.Token);
            }

            return Status.DefaultSuccess;
        }
        catch (Exception fault) when (!_interrupted.IsCancellationRequested && !link.Completion.IsCompleted
            && StatusOf(fault) is { StatusCode: not StatusCode.Internal } status)
        {
            return status;
        }
    }

    private void Respond(RunResponse response)
    {
        // Recorded first, so that in the capture a plan stands before the pilots that name it.
        _recorder?.Record(response);
        _queue.Post(response);
        if (response.Plan is { } plan)
        {
            Feed?.Publish(plan);
        }

        if (response.Report is { } report)
        {
            _reportedFrame = report.Frame;
            PassOnNotices(_recorder);
        }
    }

    private async Task CloseCaptureAsync()
    {
        if (Interlocked.Exchange(ref _recorder, null) is { } recorder)
        {
            await recorder.DisposeAsync();
            PassOnNotices(recorder);
        }
    }

    private void PassOnNotices(CaptureRecorder? recorder)
    {
        while (recorder is not null && recorder.TryTakeNotice(out Notice? notice))
        {
            notice.Frame = _reportedFrame;
            _service.Logger.CaptureTroubled(_linkId, notice.Message);
            _queue.Post(new RunResponse { Notice = notice });
            _watcher?.SendNotice(notice.Frame, new Core.Notice(notice.Code, notice.Message));
        }
    }

    private async Task WriteAllAsync()
    {
        try
        {
            await _queue.WriteAllAsync(_responses.WriteAsync, _interrupted.Token);
        }
        catch (Exception fault)
        {
            Interrupt(StatusOf(fault), fault);

            // This may be a worker's thread, on which the rest of the call must not run.
            await Task.Yield();
        }
    }

    private async Task InterruptOnFaultAsync(Task link)
    {
        await link.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (link.Exception?.InnerException is { } fault)
        {
            Interrupt(fault is PluginException ? StatusOf(fault) : Failed, fault);
        }
    }

    private Status StatusOf(Exception fault) => fault switch
    {
        InputException => new Status(StatusCode.InvalidArgument, fault.Message),
        PluginException => new Status(StatusCode.Internal, fault.Message),
        InvalidProtocolBufferException => new Status(StatusCode.InvalidArgument, "a request is not a RunRequest"),
        RpcException refusal => refusal.Status,
        OperationCanceledException when _service.Stopping.IsCancellationRequested => Stopping,
        OperationCanceledException or IOException => Gone,
        _ when _context.CancellationToken.IsCancellationRequested => Gone,
        _ => Failed,
    };
}
