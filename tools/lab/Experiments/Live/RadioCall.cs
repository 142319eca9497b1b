using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Live;

/// <summary>Plays a radio to a receiver over one Run call, at the pacing that the scene's link names.</summary>
/// <remarks>A thread of its own sends, and the thread pool reads. It runs once, and fails with its call.</remarks>
internal sealed class RadioCall : IDisposable
{
    /// <summary>How long a run that has been stopped waits for what the receiver still owes.</summary>
    private static readonly TimeSpan StopGrace = TimeSpan.FromSeconds(1.5);

    private readonly Scene _scene;
    private readonly long _frames;
    private readonly Timing _timing;
    private readonly ITransmitter _transmitter;
    private readonly SemaphoreSlim _reports = new(0);
    private readonly TimeSpan _patience;

    /// <summary>Fires when the receiver has been silent for longer than our patience.</summary>
    private readonly CancellationTokenSource _silence = new();

    /// <summary>Ends the call and every thread.</summary>
    private readonly CancellationTokenSource _abort;
    private volatile V1.Plan _newest = new();
    private volatile bool _closed;

    /// <param name="transmitter">By default the scene's own.</param>
    public RadioCall(Scene scene, long frames, ITransmitter? transmitter = null)
    {
        (_scene, _frames, _timing, Config) = (scene, frames, scene.Link.Timing, scene.ToConfig());
        _transmitter = transmitter ?? new Transmitter(scene);
        _patience = TimeSpan.FromSeconds(60 + (4 * _timing.FramePeriodSeconds));
        _abort = CancellationTokenSource.CreateLinkedTokenSource(_silence.Token);
    }

    public Pacer Pacer { get; init; } = new();

    public IRunListener? Listener { get; init; }

    /// <summary>What the receiver is told. By default the scene's link.</summary>
    public V1.LinkConfig Config { get; init; }

    /// <summary>Called when the receiver has answered the link. Returns the frame to start with.</summary>
    public Func<ulong> Answered { get; init; } = () => 0;

    /// <summary>Called on the sending thread after the last frame. The call stays open until it returns.</summary>
    public Action<CancellationToken>? BeforeClosing { get; init; }

    /// <summary>Sends all the frames, or those before it is stopped, and waits for their reports.</summary>
    /// <exception cref="InputException">The receiver is not there, ended the call or broke the contract.</exception>
    public async Task RunAsync(ReceiverAddress address, CancellationToken stop = default)
    {
        using CancellationTokenRegistration stopping = stop.Register(() => _abort.CancelAfter(StopGrace));
        try
        {
            _silence.CancelAfter(_patience);
            using ReceiverCall call = await ReceiverCall.OpenAsync(address, Config, _abort.Token);
            _newest = (await call.ReadAsync())?.Plan
                ?? throw new InputException("the receiver did not answer the link with a plan");
            ulong first = Answered();

            // A task that only saw the abort counts as cancelled, so what is thrown here is the abort's cause.
            Task sending = OnOwnThread(abort => Send(call, first, stop, abort));
            await Task.WhenAll(AbortOnFault(sending), AbortOnFault(ReadAsync(call)));
        }
        catch (RpcException fault)
        {
            throw _newest.PlanId == 0
                ? Reconnector.Unanswered(address, fault, "start one with 'xlirsrx serve', or try 'xlirsrx demo'")
                : Reconnector.Ended(address, fault);
        }
        catch (OperationCanceledException) when (_silence.IsCancellationRequested)
        {
            throw Reconnector.Silent(address, _patience);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // What was reported before the stop still stands.
        }
    }

    public void Dispose()
    {
        _abort.Dispose();
        _silence.Dispose();
        _reports.Dispose();
    }

    /// <summary>Waits for a write. When the call has ended, the reader knows why, and aborts.</summary>
    private static void Write(Task write, CancellationToken abort)
    {
        write.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        abort.ThrowIfCancellationRequested();
    }

    private Task OnOwnThread(Action<CancellationToken> work) => Task.Factory.StartNew(
        () => work(_abort.Token), _abort.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private async Task AbortOnFault(Task task)
    {
        try
        {
            await task;
        }
        catch
        {
            await _abort.CancelAsync();
            throw;
        }
    }

    private void Send(ReceiverCall call, ulong first, CancellationToken stop, CancellationToken abort)
    {
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop, abort);
        if (_timing.LockStep)
        {
            SendInLockStep(call, first, ending.Token, abort);
        }
        else
        {
            SendInRealTime(call, first, ending.Token, abort);
        }

        BeforeClosing?.Invoke(ending.Token);
        _closed = true;
        Write(call.CloseAsync(), abort);
    }

    private void SendInLockStep(ReceiverCall call, ulong first, CancellationToken ending, CancellationToken abort)
    {
        int owed = 0;
        for (ulong frame = first; frame < (ulong)_frames && !ending.IsCancellationRequested; frame++)
        {
            V1.PilotBatch batch = _transmitter.Transmit(frame, _newest);
            double now = Pacer.NowSeconds;
            Listener?.FrameSent(new SentFrame(frame, _transmitter.Applied!, now, now, double.PositiveInfinity));
            if (batch.Pilots.Count > 0)
            {
                Write(call.SendAsync(batch), abort);

                // A frame that lost a pilot is answered only once the next has begun, under the old plan.
                for (owed++; owed > (_transmitter.WasWhole ? 0 : 1); owed--)
                {
                    _reports.Wait(abort);
                }
            }
        }
    }

    private void SendInRealTime(ReceiverCall call, ulong first, CancellationToken ending, CancellationToken abort)
    {
        // Compile the radio's code before the clock starts.
        new Transmitter(_scene).Transmit(0, _newest);
        double origin = Pacer.NowSeconds, period = _timing.FramePeriodSeconds;
        for (ulong frame = first; frame < (ulong)_frames; frame++)
        {
            double start = origin + ((frame - first) * period);
            Pacer.WaitUntil(start, ending);
            V1.PilotBatch batch = _transmitter.Transmit(frame, _newest);
            V1.Plan plan = _transmitter.Applied!;
            double due = start + (plan.Pilots.Count * _timing.PilotIntervalSeconds);
            Pacer.WaitUntil(due, ending);
            if (ending.IsCancellationRequested)
            {
                return;
            }

            Listener?.FrameSent(new SentFrame(frame, plan, due, Pacer.NowSeconds, start + period));
            Write(call.SendAsync(batch), abort);
        }
    }

    private async Task ReadAsync(ReceiverCall call)
    {
        while (await call.ReadAsync() is { } response)
        {
            if (response.Plan is { } plan)
            {
                _newest = plan;
                Listener?.PlanArrived(plan, Pacer.NowSeconds);
            }
            else if (response.Report is { } report)
            {
                TakeReport(report);
            }
            else if (response.Notice is { } notice)
            {
                Listener?.NoticeArrived(notice);
            }
        }

        if (!_closed)
        {
            throw new InputException("the receiver ended the call before the last frame");
        }
    }

    private void TakeReport(V1.FrameReport report)
    {
        if (report.Outcome != V1.FrameOutcome.Skipped && report.Estimates.Count != _scene.Users.Count)
        {
            throw new InputException($"a report has {report.Estimates.Count} estimates for {_scene.Users.Count} users");
        }

        _silence.CancelAfter(_patience);
        Listener?.ReportArrived(report);
        if (_timing.LockStep)
        {
            _reports.Release();
        }
    }
}
