using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>One link at work. One caller at a time adds pilots and completes it; any thread may abort it.</summary>
internal sealed class RunningLink : IDisposable
{
    private readonly LinkLifetime _lifetime;
    private readonly LinkStages _stages;
    private readonly FrameQueue _queue;
    private readonly LinkWorker _worker;
    private readonly PilotIntake _intake;
    private bool _completed;

    /// <summary>Makes the link's buffers and sends its first plan. <see cref="Receiver.Start"/> calls this.</summary>
    public RunningLink(
        Link link,
        ReceiverOptions options,
        TimeProvider clock,
        ILinkOutput output,
        WorkerPool frameWorkers,
        WorkerPool searchWorkers,
        FrameMeter? meter)
    {
        var outbox = new Outbox(output, clock);
        _lifetime = new LinkLifetime(outbox, Release);
        _queue = new FrameQueue(link);
        var timer = new FrameTimer(link.Timing, clock, () => _queue.HasWaiting, meter);
        _stages = new LinkStages(link, options);
        var loop = new FrameLoop(link, _stages.Tracker, _stages.Planner, timer, outbox)
        {
            PlanAheadBelowSeconds = options.Settings.PlanAheadBelowS,
        };
        _stages.DisposeOnFault(loop.SendFirstPlan);
        _worker = new LinkWorker(loop, _queue, _lifetime, frameWorkers, searchWorkers);
        var assembler = new FrameAssembler(link, loop.History.FindApplied, outbox.SendNotice);
        _intake = new PilotIntake(link.Timing, clock, assembler, _queue, _worker.Wake);
    }

    /// <summary>
    /// Succeeds when the link has been completed and drained, is cancelled by <see cref="Abort"/>, and holds the
    /// exception if a stage or the output threw. Once it has ended, the output gets no more calls.
    /// </summary>
    public Task Completion => _lifetime.Completion;

    /// <summary>
    /// Takes one pilot, waiting while the link has no room for it. A bad pilot costs a notice. After an abort or a
    /// fault this throws as <see cref="Completion"/> does.
    /// </summary>
    /// <param name="moreFollow">Another pilot has come with it, so no silence needs to be timed yet.</param>
    public async ValueTask AddAsync(PilotInput pilot, bool moreFollow = false, CancellationToken cancellation = default)
    {
        if (_completed)
        {
            throw new InvalidOperationException("The link has been completed, and takes no more pilots.");
        }

        while (!_lifetime.HasEnded)
        {
            if (TryAdd(pilot, moreFollow))
            {
                return;
            }

            await _queue.WaitForRoomAsync(cancellation).ConfigureAwait(false);
        }

        await Completion.ConfigureAwait(false);
    }

    /// <summary>Ends the open frame, and returns <see cref="Completion"/>: all that is owed is then sent.</summary>
    public Task CompleteAsync()
    {
        _completed = true;
        try
        {
            _intake.Close();
            _worker.Drain();
        }
        catch (Exception exception)
        {
            _lifetime.Fail(exception);
        }

        return Completion;
    }

    /// <summary>Stops the link without sending what is owed. It does nothing to a link that has ended.</summary>
    public void Abort() => _lifetime.Cancel();

    public void Dispose() => Abort();

    private bool TryAdd(PilotInput pilot, bool moreFollow)
    {
        try
        {
            return _intake.TryAdd(pilot, moreFollow);
        }
        catch (Exception exception)
        {
            _lifetime.Fail(exception);
            return false;
        }
    }

    private void Release()
    {
        _queue.Shut();
        _intake.Dispose();
        _stages.Dispose();
    }
}
