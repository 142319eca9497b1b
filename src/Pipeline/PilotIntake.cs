using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>Assembles a link's frames on the caller's thread, and in real time ends those that fall silent.</summary>
/// <remarks>Any thread may call it. The only hand-off of a frame is that from here to a worker.</remarks>
internal sealed class PilotIntake : IDisposable
{
    // System timers count whole milliseconds, up to 2^32 of them.
    private const double MaxTimerMilliseconds = int.MaxValue;

    private readonly Lock _gate = new();
    private readonly Timing _timing;
    private readonly TimeProvider _clock;
    private readonly FrameAssembler _assembler;
    private readonly FrameQueue _queue;
    private readonly Action _wake;
    private readonly ITimer? _silenceTimer;
    private FrameSlot? _filling;
    private long _lastHeardAt;
    private bool _timerIsSet;

    /// <param name="wake">Called after each frame that is put in the queue.</param>
    public PilotIntake(Timing timing, TimeProvider clock, FrameAssembler assembler, FrameQueue queue, Action wake)
    {
        _timing = timing;
        _clock = clock;
        _assembler = assembler;
        _queue = queue;
        _wake = wake;
        _silenceTimer = timing.LockStep
            ? null
            : clock.CreateTimer(_ => CheckSilence(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Returns false if the queue has no room. The same pilot must then be brought again.</summary>
    /// <param name="moreFollow">See <see cref="RunningLink.AddAsync"/>.</param>
    public bool TryAdd(PilotInput pilot, bool moreFollow)
    {
        lock (_gate)
        {
            _lastHeardAt = _clock.GetTimestamp();
            bool taken = false;
            while (!taken && (_filling ??= _queue.TakeFree()) is FrameSlot slot)
            {
                int arrivals = slot.Frame.Arrivals;
                taken = _assembler.Offer(pilot, slot.Frame);
                slot.LastPilotAt = slot.Frame.Arrivals > arrivals ? _lastHeardAt : slot.LastPilotAt;
                slot.IntakeSeconds += _clock.SecondsSince(_lastHeardAt);
                PublishIfEnded(_lastHeardAt);
            }

            // Set for the earliest that any frame can time out, and not moved by each pilot, which would cost more.
            if (!_timerIsSet && !moreFollow && _filling is { Frame.IsOpen: true })
            {
                SetTimer(SilenceSeconds(missingPilots: 1));
            }

            return taken;
        }
    }

    /// <summary>The radio has closed its side.</summary>
    public void Close()
    {
        lock (_gate)
        {
            _assembler.DropHeld();
            _filling?.Frame.End();
            PublishIfEnded(_clock.GetTimestamp());
        }
    }

    public void Dispose() => _silenceTimer?.Dispose();

    private double SilenceSeconds(int missingPilots) =>
        _timing.FramePeriodSeconds + ((missingPilots + 2) * _timing.PilotIntervalSeconds);

    private void PublishIfEnded(long now)
    {
        if (_filling is { Frame.HasEnded: true } slot)
        {
            _filling = null;
            slot.EndedAt = now;
            _queue.Publish(slot);
            _wake();
        }
    }

    private void SetTimer(double seconds)
    {
        double milliseconds = Math.Clamp(Math.Ceiling(seconds * 1000), 1, MaxTimerMilliseconds);
        _timerIsSet = true;
        _silenceTimer?.Change(TimeSpan.FromMilliseconds(milliseconds), Timeout.InfiniteTimeSpan);
    }

    private void CheckSilence()
    {
        lock (_gate)
        {
            _timerIsSet = false;
            if (_filling is not { Frame: { IsOpen: true } frame })
            {
                return;
            }

            long now = _clock.GetTimestamp();
            double leftSeconds = SilenceSeconds(frame.MissingPilots) - _clock.SecondsBetween(_lastHeardAt, now);
            if (leftSeconds > 0)
            {
                // More pilots may come and shorten the wait, though never below this.
                SetTimer(Math.Min(leftSeconds, SilenceSeconds(missingPilots: 1)));
                return;
            }

            frame.End();
            PublishIfEnded(now);
        }
    }
}
