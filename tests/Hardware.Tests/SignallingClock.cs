using Microsoft.Extensions.Time.Testing;

namespace XlIrsRx.Hardware.Tests;

/// <summary>A fake clock that tells when a timer is set. Moving it any sooner would not fire that timer.</summary>
internal sealed class SignallingClock : FakeTimeProvider
{
    private TaskCompletionSource _next = NewSignal();

    /// <summary>Completes when the first timer after this moment has been set.</summary>
    public Task NextTimerSet => Volatile.Read(ref _next).Task;

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        ITimer timer = base.CreateTimer(callback, state, dueTime, period);
        Interlocked.Exchange(ref _next, NewSignal()).SetResult();
        return timer;
    }

    private static TaskCompletionSource NewSignal() => new(TaskCreationOptions.RunContinuationsAsynchronously);
}
