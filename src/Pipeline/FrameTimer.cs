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

    // The time set aside for designing beams follows what that took, but never starves the tracker.
    private const double DesignSmoothing = 0.125;
    private const double MaxDesignShare = 0.5;

    private readonly Timing _timing;
    private readonly TimeProvider _clock;
    private readonly Countdown _tracking;
    private readonly Countdown _refining;
    private long _lastPilotAt;
    private long _designStartedAt;
    private double _deadlineSeconds;
    private double _designSeconds;

    /// <param name="nextFrameIsWaiting">Asked often, from the thread that refines.</param>
    public FrameTimer(Timing timing, TimeProvider clock, Func<bool> nextFrameIsWaiting)
    {
        _timing = timing;
        _clock = clock;
        _tracking = new Countdown(clock, static () => false);
        _refining = new Countdown(clock, nextFrameIsWaiting);
    }

    /// <summary>Runs out in time to design the beams by the deadline.</summary>
    public WorkBudget TrackingBudget => _timing.LockStep ? WorkBudget.Unlimited : _tracking;

    /// <summary>Runs out when the next frame is waiting or due.</summary>
    public WorkBudget RefiningBudget => _timing.LockStep ? WorkBudget.Unlimited : _refining;

    /// <summary>From the arrival of the frame's last pilot until <see cref="FinishDesign"/>.</summary>
    public double ProcessingSeconds { get; private set; }

    public bool DeadlineMissed => !_timing.LockStep && ProcessingSeconds > _deadlineSeconds;

    public void StartFrame(FrameSlot slot)
    {
        double afterPilots = _timing.FramePeriodSeconds - (slot.Frame.Pilots.Length * _timing.PilotIntervalSeconds);
        _lastPilotAt = slot.LastPilotAt;
        _deadlineSeconds = _timing.DeadlineSeconds ?? (DefaultDeadlineShare * Math.Max(afterPilots, 0));
        _tracking.Set(slot.EndedAt, _deadlineSeconds - Math.Min(_designSeconds, MaxDesignShare * _deadlineSeconds));
        _refining.Set(slot.EndedAt, _timing.FramePeriodSeconds);
    }

    public void StartDesign() => _designStartedAt = _clock.GetTimestamp();

    public void FinishDesign()
    {
        long now = _clock.GetTimestamp();
        double seconds = Math.Min(_clock.SecondsBetween(_designStartedAt, now), _deadlineSeconds);
        _designSeconds += (seconds - _designSeconds) * (_designSeconds == 0 ? 1 : DesignSmoothing);
        ProcessingSeconds = _clock.SecondsBetween(_lastPilotAt, now);
    }

    private sealed class Countdown(TimeProvider clock, Func<bool> isCutShort) : WorkBudget
    {
        private long _from;
        private double _seconds;

        public override bool IsSpent => isCutShort() || clock.SecondsSince(_from) >= _seconds;

        public void Set(long from, double seconds) => (_from, _seconds) = (from, seconds);
    }
}
