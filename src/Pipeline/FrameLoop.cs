using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>What happens to each frame of a link, from its pilots to its plan and report. It owns no thread.</summary>
/// <remarks>
/// In lock step a frame is <see cref="Track"/>, any searches that it calls for, and <see cref="Answer"/>. In real time
/// it is <see cref="RunInRealTime"/>, and the <see cref="Searches"/> run beside the frames. One thread at a time.
/// </remarks>
internal sealed class FrameLoop(
    Link link, ITracker tracker, BeamPlanner planner, FrameTimer timer, ILinkOutput output)
{
    private readonly FrameObserver _observer = new(link, output.SendNotice);
    private readonly ITracker _tracker = tracker;
    private readonly AwaitedSearches _awaited = new(tracker);
    private readonly BeamPlanner _planner = planner;
    private readonly BeamPlan _plan = new(link);

    // Whether _plan is ready to answer the next frame that is taken up, even if some before it are skipped.
    private bool _isPlannedAhead;

    public Link Link => link;

    /// <inheritdoc cref="ReceiverSettings.PlanAheadBelowS"/>
    public double PlanAheadBelowSeconds { get; init; } = ReceiverSettings.Default.PlanAheadBelowS;

    /// <summary>Those of a real-time link.</summary>
    public SideSearches Searches { get; } = new(tracker);

    /// <summary>The plans that have been sent, for the assembler to look up.</summary>
    public PlanHistory History { get; } = new(link);

    public void SendFirstPlan()
    {
        _planner.DesignFirst(_plan);
        output.SendPlan(History.Add(_plan), 0, _plan);
    }

    /// <summary>Does a whole frame of a lock-step link on the caller's thread, for those who need no workers.</summary>
    public void RunInLockStep(FrameSlot slot)
    {
        bool searching = Track(slot);
        while (searching)
        {
            searching = StepAwaitedSearch();
        }

        Answer(slot.Frame);
    }

    /// <summary>Does a whole frame of a real-time link, renews its searches, and may design the next answer.</summary>
    /// <param name="runSearch">See <see cref="SideSearches.RenewAll"/>.</param>
    public void RunInRealTime(FrameSlot slot, Action<int> runSearch)
    {
        Track(slot);
        Answer(slot.Frame);
        Searches.RenewAll(runSearch);
        _isPlannedAhead = timer.DeadlineAfter(_plan.PilotCount) < PlanAheadBelowSeconds;
        if (_isPlannedAhead)
        {
            timer.StartDesign();
            _planner.Design(_tracker.Estimates, _plan, framesLater: 2, timer.IsBehind);
            timer.FinishDesignAhead();
        }
    }

    /// <summary>Updates the estimates from an ended frame, after sending any plan that is ready for it.</summary>
    /// <returns>True if the answer has to wait for a search, which happens only in lock step.</returns>
    public bool Track(FrameSlot slot)
    {
        timer.StartFrame(slot);
        if (_isPlannedAhead)
        {
            timer.UseDesignAhead();
            SendPlan(slot.Frame);
        }

        Searches.TakeIn();
        ReadOnlySpan<Observation> observations = _observer.Observe(slot.Frame);
        timer.FinishFrontend();
        _tracker.Update(observations, timer.TrackingBudget);
        timer.FinishStageOne();
        return link.Timing.LockStep && _awaited.Start();
    }

    /// <summary>Steps the searches that a lock-step frame waits for, and returns whether there is more.</summary>
    public bool StepAwaitedSearch() => _awaited.Step();

    /// <summary>Sends the next frame's plan if it has not left, refines the estimates, and reports them.</summary>
    public void Answer(Frame frame)
    {
        if (!_isPlannedAhead)
        {
            timer.StartDesign();
            _planner.Design(_tracker.Estimates, _plan, isBehind: timer.IsBehind);
            timer.FinishDesign();
            SendPlan(frame);
        }

        _tracker.Refine(timer.RefiningBudget);
        timer.FinishStageTwo();
        while (_tracker.TakeNotice() is { } notice)
        {
            output.SendNotice(frame.Number, notice);
        }

        var report = new FrameReport
        {
            Frame = frame.Number,
            TimeSeconds = frame.TimeSeconds,
            Outcome = frame.IsPartial ? FrameOutcome.Partial : FrameOutcome.Complete,
            Pilots = frame.Pilots.Length,
            Estimates = _tracker.Estimates,
            ProcessingSeconds = timer.ProcessingSeconds,
            DeadlineSeconds = timer.DeadlineSeconds,
            DeadlineMissed = timer.DeadlineMissed,
        };
        output.SendReport(report);
        timer.FinishFrame(report.IsLocked);
    }

    private void SendPlan(Frame answered)
    {
        output.SendPlan(History.Add(_plan), unchecked(answered.Number + 1), _plan);

        // The thread that is to carry the plan may have been woken on this core, and would wait for Stage I.
        if (_isPlannedAhead)
        {
            Thread.Yield();
        }

        timer.FinishPlan();
    }
}
