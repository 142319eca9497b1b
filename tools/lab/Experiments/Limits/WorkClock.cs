using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Experiments.Limits;

/// <summary>A clock that only counted work moves, so that a run does not depend on the machine that plays it.</summary>
/// <remarks>It shows the time on one simulated core after another, all on one thread. Its timers never fire.</remarks>
internal sealed class WorkClock : TimeProvider
{
    private double _startSeconds;
    private double _secondsPerMultiplyAdd;
    private long _startCount;

    public override long TimestampFrequency => 1_000_000_000;

    public double Seconds => _startSeconds + (_secondsPerMultiplyAdd * (WorkCounter.MultiplyAdds - _startCount));

    /// <summary>Sets the time, from which the calling thread's work moves it on.</summary>
    /// <param name="slowdown">How many times longer work takes than on the nominal core. 0 stops the clock.</param>
    public void Set(double seconds, double slowdown)
    {
        (_startSeconds, _startCount) = (seconds, WorkCounter.MultiplyAdds);
        _secondsPerMultiplyAdd = slowdown / WorkCounter.MultiplyAddsPerSecond;
    }

    /// <summary>Adds work that no kernel counts, given as the time that the nominal core takes for it.</summary>
    public void Spend(double nominalSeconds) =>
        _startSeconds += nominalSeconds * WorkCounter.MultiplyAddsPerSecond * _secondsPerMultiplyAdd;

    public override long GetTimestamp() => (long)Math.Round(Seconds * TimestampFrequency);

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period) =>
        new SilentTimer();

    private sealed class SilentTimer : ITimer
    {
        public bool Change(TimeSpan dueTime, TimeSpan period) => true;

        public void Dispose()
        {
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
