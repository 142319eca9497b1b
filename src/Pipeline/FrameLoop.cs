using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Tracker;

namespace XlIrsRx.Pipeline;

/// <summary>What happens to each frame of a link, from its pilots to its plan and report. It owns no thread.</summary>
/// <remarks>
/// A frame is <see cref="Track"/> and then <see cref="Answer"/>. Either may start a search, which the caller runs by
/// calling <see cref="StepSearch"/> until it returns false: in lock step between the two, and in real time on another
/// thread while frames go on. All else is for one thread at a time.
/// </remarks>
internal sealed class FrameLoop(
    Link link, LinkTracker tracker, BeamPlanner planner, FrameTimer timer, ILinkOutput output)
{
    private readonly FrameObserver _observer = new(link, output.SendNotice);
    private readonly LinkTracker _tracker = tracker;
    private readonly BeamPlanner _planner = planner;
    private readonly BeamPlan _plan = new(link);
    private volatile SideSearch _sideSearch;
    private ulong? _ordinaryFrame;

    // The frame that _plan has been designed ahead to answer.
    private ulong? _readyFor;

    public FrameLoop(Link link, ReceiverSettings settings, FrameTimer timer, ILinkOutput output)
        : this(link, settings.MakeTracker(link), settings.MakePlanner(link), timer, output)
    {
    }

    private enum SideSearch
    {
        None,
        Running,
        Finished,
    }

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
            searching = StepSearch();
        }

        Answer(slot.Frame);
    }

    /// <summary>Updates the estimates from an ended frame, after sending any plan that is ready for it.</summary>
    /// <returns>True if the answer has to wait for a search, which happens only in lock step.</returns>
    public bool Track(FrameSlot slot)
    {
        timer.StartFrame(slot);
        if (_ordinaryFrame == unchecked(slot.Frame.Number - 1) && History.IsRadioBehind)
        {
            timer.NoteLatePlan();
        }

        if (IsPlannedAhead(slot.Frame))
        {
            timer.UseDesignAhead();
            SendPlan(slot.Frame);
        }

        if (timer.HasTimeToSpare)
        {
            TakeSideSearchIn();
        }

        ReadOnlySpan<Observation> observations = _observer.Observe(slot.Frame);
        timer.FinishFrontend();
        _tracker.Update(observations, timer.TrackingBudget);
        timer.FinishStageOne();
        return link.Timing.LockStep && _tracker.StartSearch();
    }

    /// <summary>Does about a millisecond of searching, and returns whether there is more.</summary>
    public bool StepSearch()
    {
        if (_tracker.StepSearch())
        {
            return true;
        }

        if (link.Timing.LockStep)
        {
            _tracker.FinishSearch();
            return _tracker.StartSearch();
        }

        _sideSearch = SideSearch.Finished;
        return false;
    }

    /// <summary>Sends the next frame's plan if it has not left, refines the estimates, and reports them.</summary>
    /// <returns>True if a search has started beside the frames, which happens only in real time.</returns>
    public bool Answer(Frame frame)
    {
        if (!IsPlannedAhead(frame))
        {
            timer.StartDesign();
            _planner.Design(_tracker.Estimates, _plan);
            timer.FinishDesign();
            SendPlan(frame);
        }

        _tracker.Refine(timer.RefiningBudget);
        timer.FinishStageTwo();
        while (_tracker.TryTakeAdvice(out Advice? advice))
        {
            output.SendNotice(frame.Number, advice);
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
        if (link.Timing.LockStep)
        {
            return false;
        }

        _ordinaryFrame = frame.Pilots.Length <= link.Timing.TrackingPilots ? frame.Number : null;
        bool searching = TendSideSearch();
        _readyFor = report.IsLocked && timer.HasNoTimeFor(_plan.PilotCount) ? DesignAhead(frame) : null;
        return searching;
    }

    private bool IsPlannedAhead(Frame frame) => _readyFor == frame.Number;

    private void SendPlan(Frame answered)
    {
        output.SendPlan(History.Add(_plan), unchecked(answered.Number + 1), _plan);

        // The thread that is to carry the plan may have been woken on this core, and would wait for Stage I.
        if (IsPlannedAhead(answered))
        {
            Thread.Yield();
        }

        timer.FinishPlan();
    }

    // A locked channel changes little in a frame, so a plan that could not wait for Stage I need wait for nothing.
    private ulong DesignAhead(Frame frame)
    {
        timer.StartDesign();
        _planner.Design(_tracker.Estimates, _plan, framesLater: 2);
        timer.FinishDesignAhead();
        return unchecked(frame.Number + 1);
    }

    // This can take longer than a frame's own work, so under a short deadline it waits until after the answer.
    private void TakeSideSearchIn()
    {
        if (_sideSearch == SideSearch.Finished)
        {
            _tracker.FinishSearch();
            _sideSearch = SideSearch.None;
        }
    }

    private bool TendSideSearch()
    {
        TakeSideSearchIn();
        if (_sideSearch != SideSearch.None || !_tracker.StartSearch())
        {
            return false;
        }

        _sideSearch = SideSearch.Running;
        return true;
    }
}
