using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Times a link's frames one after another, and turns its deadline into budgets for the stages.</summary>
/// <remarks>
/// Reports count from the frame's last pilot, as the contract says. Budgets count from its end: a frame that waited
/// for a lost pilot is late already, and giving it no time would only throw its other pilots away.
/// </remarks>
internal sealed class FrameTimer
{
    private const double DefaultDeadlineShare = 0.75;

    // Of the deadline. The rest is for the step of Stage I that is under way, and for the design of the beams.
    private const double StageOneShare = 0.5;

    private readonly Timing _timing;
    private readonly TimeProvider _clock;
    private readonly Countdown _tracking;
    private readonly Countdown _refining;
    private readonly FrameMeter? _meter;
    private FrameCost _cost;
    private double _designAheadSeconds;
    private bool _planLeftFirst;
    private int _pilots;
    private long _lastPilotAt;
    private long? _previousLastPilotAt;
    private long _lapStartedAt;

    /// <param name="nextFrameIsWaiting">Asked often, from the thread that refines.</param>
    public FrameTimer(Timing timing, TimeProvider clock, Func<bool> nextFrameIsWaiting, FrameMeter? meter = null)
    {
        (_timing, _clock, _meter) = (timing, clock, meter);
        _tracking = new Countdown(clock, static () => false);
        _refining = new Countdown(clock, nextFrameIsWaiting);
    }

    /// <summary>Runs out when half of the deadline has passed, unless the plan has left.</summary>
    public WorkBudget TrackingBudget => _timing.LockStep || _planLeftFirst ? WorkBudget.Unlimited : _tracking;

    /// <summary>Runs out when the next frame is waiting or due.</summary>
    public WorkBudget RefiningBudget => _timing.LockStep ? WorkBudget.Unlimited : _refining;

    /// <summary>From the arrival of the frame's last pilot until its plan was ready to leave.</summary>
    public double ProcessingSeconds { get; private set; }

    public double DeadlineSeconds { get; private set; }

    /// <summary>Whether the frame has taken so long that the next is waiting or due.</summary>
    public bool IsBehind => !_timing.LockStep && _refining.HasEnded;

    public bool DeadlineMissed => !_timing.LockStep && ProcessingSeconds > DeadlineSeconds;

    public void StartFrame(FrameSlot slot)
    {
        (_pilots, _lastPilotAt, _lapStartedAt) = (slot.Frame.Pilots.Length, slot.LastPilotAt, slot.EndedAt);
        _planLeftFirst = false;
        DeadlineSeconds = DeadlineAfter(_pilots);
        _tracking.Set(slot.EndedAt, StageOneShare * DeadlineSeconds);
        _refining.Set(slot.EndedAt, _timing.FramePeriodSeconds);
        _cost = new FrameCost { IntakeSeconds = slot.IntakeSeconds, WaitSeconds = Lap() };
    }

    /// <summary>Returns the deadline of a frame of so many pilots.</summary>
    public double DeadlineAfter(int pilots) => _timing.DeadlineSeconds
        ?? (DefaultDeadlineShare * Math.Max(_timing.FramePeriodSeconds - (pilots * _timing.PilotIntervalSeconds), 0));

    public void FinishDesignAhead() => _designAheadSeconds = Lap();

    /// <summary>Takes the place of <see cref="FinishDesign"/> in a frame whose plan was ready before it.</summary>
    public void UseDesignAhead()
    {
        (_planLeftFirst, _cost.DesignSeconds) = (true, _designAheadSeconds);
        ProcessingSeconds = _clock.SecondsBetween(_lastPilotAt, _lapStartedAt);
    }

    public void FinishFrontend() => _cost.FrontendSeconds = Lap();

    public void FinishStageOne() => _cost.StageOneSeconds = Lap();

    /// <summary>Leaves out the time since the last stage, which a search may have taken.</summary>
    public void StartDesign() => Lap();

    public void FinishDesign()
    {
        _cost.DesignSeconds = Lap();
        ProcessingSeconds = _clock.SecondsBetween(_lastPilotAt, _lapStartedAt);
    }

    public void FinishPlan()
    {
        _cost.SendSeconds = Lap();
        _cost.StageOneWasShed = _planLeftFirst || _tracking.HasRefused;
        long newestUsedAt = _cost.StageOneWasShed ? _previousLastPilotAt ?? _lastPilotAt : _lastPilotAt;
        _cost.PilotAgeSeconds = _clock.SecondsBetween(newestUsedAt, _lapStartedAt);
    }

    public void FinishStageTwo() => _cost.StageTwoSeconds = Lap();

    public void FinishFrame(bool locked)
    {
        _cost.SendSeconds += Lap();
        _previousLastPilotAt = _lastPilotAt;
        _meter?.Invoke(_cost with
        {
            IsOrdinary = locked && _pilots == _timing.TrackingPilots,
            StageTwoWasShed = _refining.HasRefused,
            DeadlineMissed = DeadlineMissed,
        });
    }

    private double Lap()
    {
        (long start, _lapStartedAt) = (_lapStartedAt, _clock.GetTimestamp());
        return _clock.SecondsBetween(start, _lapStartedAt);
    }

    private sealed class Countdown(TimeProvider clock, Func<bool> isCutShort) : WorkBudget
    {
        private long _from;
        private double _seconds;

        /// <summary>Whether it has told a stage to stop.</summary>
        public bool HasRefused { get; private set; }

        public bool HasEnded => isCutShort() || clock.SecondsSince(_from) >= _seconds;

        public override bool IsSpent
        {
            get
            {
                bool spent = HasEnded;
                HasRefused |= spent;
                return spent;
            }
        }

        public void Set(long from, double seconds) => (_from, _seconds, HasRefused) = (from, seconds, false);
    }
}
