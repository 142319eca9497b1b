using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Runs searches in the time that frames leave, or on a share of the cores where they leave none.</summary>
/// <remarks>
/// Only a thread of idle rank never holds up a frame, but on a crowded machine it would never lock a link either. A
/// thread cannot raise its rank again, so there are workers of two ranks. Any thread may post.
/// </remarks>
internal sealed class SearchWorkers(int threads, TimeProvider clock) : IDisposable
{
    /// <summary>A search whose turns end this far apart shows that the machine is crowded.</summary>
    public const double StarvedSeconds = 0.05;

    /// <summary>For how long it is then taken to be.</summary>
    public const double CrowdedSeconds = 30;

    private readonly WorkerPool _idle = new("search", threads, ThreadRank.Idle);
    private readonly WorkerPool _sharing = new("urgent search", threads, ThreadRank.Low);
    private long _crowdedUntil = long.MinValue;

    private bool IsCrowded => clock.GetTimestamp() < Volatile.Read(ref _crowdedUntil);

    /// <param name="job">As for <see cref="WorkerPool.Post"/>.</param>
    /// <param name="isAwaited">A frame's answer waits for it.</param>
    public void Post(Func<bool> job, bool isAwaited)
    {
        if (isAwaited || IsCrowded)
        {
            _sharing.Post(job);
            return;
        }

        long lastTurnAt = clock.GetTimestamp();
        _idle.Post(() =>
        {
            bool goesOn = job();
            lastTurnAt = NoteTurn(lastTurnAt);
            if (!goesOn || !IsCrowded)
            {
                return goesOn;
            }

            _sharing.Post(job);
            return false;
        });
    }

    public void Dispose()
    {
        _idle.Dispose();
        _sharing.Dispose();
    }

    private long NoteTurn(long lastTurnAt)
    {
        long now = clock.GetTimestamp();
        if (clock.SecondsBetween(lastTurnAt, now) > StarvedSeconds)
        {
            Volatile.Write(ref _crowdedUntil, now + (long)(CrowdedSeconds * clock.TimestampFrequency));
        }

        return now;
    }
}
