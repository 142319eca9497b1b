using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>Runs one link on the caller's thread, a frame at a time.</summary>
/// <remarks>
/// It starts no thread, and runs in lock step whatever the link's pacing, so on one machine the same input gives the
/// same output. One thread at a time.
/// </remarks>
public sealed class LinkSession : IDisposable
{
    private readonly LinkStages _stages;
    private readonly Answers _answers;
    private readonly FrameLoop _loop;
    private readonly FrameAssembler _assembler;
    private readonly FrameSlot _slot;
    private readonly PilotInput _input = new();
    private Exception? _fault;
    private bool _disposed;

    /// <summary>Checks the link as a server would, and designs the first <see cref="Plan"/>.</summary>
    /// <param name="link">The link. The session keeps a copy.</param>
    /// <param name="options">By default, the default profile.</param>
    /// <exception cref="InputException">The link is invalid or too large. The message names the field.</exception>
    /// <exception cref="PluginException">A replaced part failed.</exception>
    public LinkSession(Link link, ReceiverOptions? options = null)
        : this(InLockStep(link, options ?? new ReceiverOptions()))
    {
    }

    /// <param name="stages">Their link is taken as it is, and gets no searches unless it is in lock step.</param>
    /// <param name="clock">Times the frames for <paramref name="meter"/>. By default the system's.</param>
    internal LinkSession(LinkStages stages, TimeProvider? clock = null, FrameMeter? meter = null)
    {
        (_stages, _answers, _slot) = (stages, new Answers(Link = stages.Link), new FrameSlot(stages.Link));
        var timer = new FrameTimer(Link.Timing, clock ?? TimeProvider.System, nextFrameIsWaiting: () => false, meter);
        _loop = new FrameLoop(Link, stages.Tracker, stages.Planner, timer, _answers);
        _assembler = new FrameAssembler(Link, _loop.History.FindApplied, _answers.SendNotice);
        stages.DisposeOnFault(_loop.SendFirstPlan);
    }

    /// <summary>The link as the tracker and the designers have it.</summary>
    public Link Link { get; }

    /// <summary>The newest plan: the beams to apply to the next frame.</summary>
    public V1.Plan Plan => _answers.Plan;

    /// <summary>The tracker's own estimates with their covariance, one for each user, until the next frame.</summary>
    public ReadOnlySpan<ChannelEstimate> Estimates => _stages.Tracker.Estimates;

    /// <summary>Takes all that has arrived of one frame, and answers it.</summary>
    /// <remarks>
    /// As on the wire, a pilot of the wrong shape or with samples that are not finite costs a notice, and the frame
    /// goes on without it. Nothing of <paramref name="pilots"/> is kept.
    /// </remarks>
    /// <exception cref="InputException">The pilots are of several frames. None of them has been taken.</exception>
    /// <exception cref="PluginException">A replaced part failed, which ends the session.</exception>
    /// <exception cref="InvalidOperationException">The session has ended.</exception>
    public FrameResult Process(V1.PilotBatch pilots)
    {
        ArgumentNullException.ThrowIfNull(pilots);
        if (pilots.Pilots.FirstOrDefault(pilot => pilot.Frame != pilots.Pilots[0].Frame) is { } stray)
        {
            throw new InputException(
                $"a batch must hold one frame, but has frames {pilots.Pilots[0].Frame} and {stray.Frame}");
        }

        return Process(pilots.Pilots.Select(pilot => pilot.ToInput(_input)));
    }

    /// <summary>Ends the session, and disposes of the replaced parts that are disposable.</summary>
    public void Dispose()
    {
        _disposed = true;
        _stages.Dispose();
    }

    /// <inheritdoc cref="Process(V1.PilotBatch)"/>
    internal FrameResult Process(IEnumerable<PilotInput> pilots)
    {
        ObjectDisposedException.ThrowIf(_disposed, this);
        if (_fault is not null)
        {
            throw new InvalidOperationException($"The session has ended: {_fault.Message}", _fault);
        }

        try
        {
            foreach (PilotInput pilot in pilots)
            {
                Offer(pilot);
            }

            if (_slot.Frame.IsOpen)
            {
                _slot.Frame.End();
                AnswerIfEnded();
            }

            return _answers.Take();
        }
        catch (Exception fault)
        {
            _fault = fault;
            throw;
        }
    }

    private static LinkStages InLockStep(Link link, ReceiverOptions options)
    {
        Link admitted = options.Settings.Admit(link);
        return new LinkStages(admitted with { Timing = admitted.Timing with { LockStep = true } }, options);
    }

    // After a leap of the counter, the pilot that was held goes in first, and its frame may have to end.
    private void Offer(PilotInput pilot)
    {
        for (bool isTaken = false; !isTaken; AnswerIfEnded())
        {
            isTaken = _assembler.Offer(pilot, _slot.Frame);
        }
    }

    private void AnswerIfEnded()
    {
        if (_slot.Frame.HasEnded)
        {
            _loop.RunInLockStep(_slot);
            _slot.Frame.Clear();
        }
    }

    /// <summary>Gathers what the frame loop sends during one call.</summary>
    private sealed class Answers(Link link) : ILinkOutput
    {
        private readonly PlaneWaveSum _planeWaves = new(link);
        private readonly List<V1.Notice> _notices = [];
        private V1.FrameReport? _report;

        public V1.Plan Plan { get; private set; } = new();

        public void SendPlan(ulong planId, ulong frame, BeamPlan plan) => Plan = plan.ToMessage(planId, frame);

        public void SendReport(in FrameReport report) =>
            _report = (report with { ProcessingSeconds = 0 }).ToMessage(_planeWaves);

        public void SendNotice(ulong frame, Notice notice) => _notices.Add(notice.ToMessage(frame));

        public FrameResult Take()
        {
            var result = new FrameResult(Plan, _report, _notices.ToArray());
            _report = null;
            _notices.Clear();
            return result;
        }
    }
}
