using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Times a link's frames one after another, and turns its deadline into budgets for the stages.</summary>
/// <remarks>
/// Reports count from the frame's last pilot, as the contract says. Budgets count from its end: a frame that waited
/// for a lost pilot is late already, and giving it no time would only throw its other pilots away.
/// </remarks>
internal sealed class FrameTimer
{
    private const double DefaultDeadlineShare = 0.75, RoomyDeadlineSeconds = 0.02;

    // The default deadline only guesses at the transport. A late plan disproves it for this many frames, on a link
    // whose tracker takes this share of it or more.
    private const int WaryFrames = 1000;
    private const double TellingShare = 0.1;

    private readonly Timing _timing;
    private readonly TimeProvider _clock;
    private readonly Countdown _tracking;
    private readonly Countdown _refining;
    private readonly FrameMeter? _meter;

    // By the frame's number of pilots.
    private readonly UsualTime[] _trackerTimes;
    private UsualTime _designTime;
    private FrameCost _cost;
    private double _designAheadSeconds;
    private bool _planLeftFirst;
    private int _waryFrames;
    private int _pilots;
    private long _lastPilotAt;
    private long _lapStartedAt;

    /// <param name="nextFrameIsWaiting">Asked often, from the thread that refines.</param>
    public FrameTimer(Timing timing, TimeProvider clock, Func<bool> nextFrameIsWaiting, FrameMeter? meter = null)
    {
        (_timing, _clock, _meter) = (timing, clock, meter);
        _tracking = new Countdown(clock, static () => false);
        _refining = new Countdown(clock, nextFrameIsWaiting);
        _trackerTimes = new UsualTime[timing.AcquisitionPilots + 1];
    }

    /// <summary>
    /// Runs out when the tracker's usual work and the design of the beams would no longer end by the deadline, unless
    /// the plan has left.
    /// </summary>
    public WorkBudget TrackingBudget => _timing.LockStep || _planLeftFirst ? WorkBudget.Unlimited : _tracking;

    /// <summary>Runs out when the next frame is waiting or due.</summary>
    public WorkBudget RefiningBudget => _timing.LockStep ? WorkBudget.Unlimited : _refining;

    /// <summary>From the arrival of the frame's last pilot until its plan was ready to leave.</summary>
    public double ProcessingSeconds { get; private set; }

    /// <summary>Whether the frame's deadline leaves room for a few milliseconds of other work.</summary>
    public bool HasTimeToSpare => DeadlineSeconds >= RoomyDeadlineSeconds;

    public double DeadlineSeconds { get; private set; }

    public bool DeadlineMissed => !_timing.LockStep && ProcessingSeconds > DeadlineSeconds;

    public void StartFrame(FrameSlot slot)
    {
        (_pilots, _lastPilotAt, _lapStartedAt) = (slot.Frame.Pilots.Length, slot.LastPilotAt, slot.EndedAt);
        (_planLeftFirst, _waryFrames) = (false, Math.Max(0, _waryFrames - 1));
        DeadlineSeconds = DeadlineAfter(_pilots);
        _tracking.Set(slot.EndedAt, SlackAfter(_pilots));
        _refining.Set(slot.EndedAt, _timing.FramePeriodSeconds);
        _cost = new FrameCost { IntakeSeconds = slot.IntakeSeconds, WaitSeconds = Lap() };
    }

    /// <summary>Says that the radio has sent a frame under an older plan than it could have had.</summary>
    public void NoteLatePlan() => _waryFrames = _timing.DeadlineSeconds is null ? WaryFrames : 0;

    /// <summary>Returns whether the plan after so many pilots would be late if it waited for Stage I.</summary>
    public bool HasNoTimeFor(int pilots) => SlackAfter(pilots) < 0
        || (_waryFrames > 0 && _trackerTimes[pilots].Seconds > TellingShare * DeadlineAfter(pilots));

    public void FinishDesignAhead() => _designTime.Note(_designAheadSeconds = Lap());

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
        _designTime.Note(_cost.DesignSeconds = Lap());
        ProcessingSeconds = _clock.SecondsBetween(_lastPilotAt, _lapStartedAt);
    }

    public void FinishPlan() => _cost.SendSeconds = Lap();

    public void FinishStageTwo()
    {
        _cost.StageTwoSeconds = Lap();
        _trackerTimes[_pilots].Note(_cost.StageOneSeconds + _cost.StageTwoSeconds);
    }

    public void FinishFrame(bool locked)
    {
        _cost.SendSeconds += Lap();
        _meter?.Invoke(_cost with
        {
            IsOrdinary = locked && _pilots == _timing.TrackingPilots,
            StageOneWasShed = _planLeftFirst || _tracking.HasRefused,
            StageTwoWasShed = _refining.HasRefused,
            DeadlineMissed = DeadlineMissed,
        });
    }

    private double DeadlineAfter(int pilots) => _timing.DeadlineSeconds
        ?? (DefaultDeadlineShare * Math.Max(_timing.FramePeriodSeconds - (pilots * _timing.PilotIntervalSeconds), 0));

    private double SlackAfter(int pilots) =>
        DeadlineAfter(pilots) - _designTime.Seconds - _trackerTimes[pilots].Seconds;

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

        public override bool IsSpent
        {
            get
            {
                bool spent = isCutShort() || clock.SecondsSince(_from) >= _seconds;
                HasRefused |= spent;
                return spent;
            }
        }

        public void Set(long from, double seconds) => (_from, _seconds, HasRefused) = (from, seconds, false);
    }
}
