using Microsoft.Extensions.Time.Testing;

namespace XlIrsRx.Ingest.Tests;

/// <summary>A fake clock that tells when a timer has fired, and can be broken to make a link fail.</summary>
internal sealed class TestClock : FakeTimeProvider
{
    private volatile bool _broken;
    private volatile bool _hasFired;

    public bool Broken { get => _broken; set => _broken = value; }

    public bool HasFired => _hasFired;

    public override long GetTimestamp() =>
        _broken ? throw new InvalidOperationException("The clock is broken.") : base.GetTimestamp();

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        return base.CreateTimer(Fire, state, dueTime, period);

        void Fire(object? given)
        {
            callback(given);
            _hasFired = true;
        }
    }
}
