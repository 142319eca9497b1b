using System.Collections.Concurrent;
using Microsoft.Extensions.Time.Testing;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>A fake clock that tells when a timer is set or has fired, and can be broken to fail a link.</summary>
internal sealed class TestClock : FakeTimeProvider
{
    private readonly ConcurrentDictionary<TimeSpan, TaskCompletionSource> _timersSet = [];
    private volatile bool _broken;
    private volatile bool _hasFired;

    public bool Broken { get => _broken; set => _broken = value; }

    public bool HasFired => _hasFired;

    /// <summary>Completes once any timer has been set to fire after this time.</summary>
    public Task TimerSetAsync(TimeSpan dueTime) => SignalOf(dueTime).Task;

    public override long GetTimestamp() =>
        _broken ? throw new InvalidOperationException("The clock is broken.") : base.GetTimestamp();

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        ITimer timer = base.CreateTimer(Fire, state, dueTime, period);
        SignalOf(dueTime).TrySetResult();
        return timer;

        void Fire(object? given)
        {
            callback(given);
            _hasFired = true;
        }
    }

    private TaskCompletionSource SignalOf(TimeSpan dueTime) =>
        _timersSet.GetOrAdd(dueTime, _ => new(TaskCreationOptions.RunContinuationsAsynchronously));
}
