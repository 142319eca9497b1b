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

    /// <summary>For how long it is then taken to be: after one stall, and when it is starved again and again.</summary>
    public const double LeastCrowdedSeconds = 0.5, MostCrowdedSeconds = 32;

    private readonly WorkerPool _idle = new("search", threads, ThreadRank.Idle);
    private readonly WorkerPool _sharing = new("urgent search", threads, ThreadRank.Low);
    private readonly Lock _gate = new();
    private long _crowdedUntil = long.MinValue;
    private double _crowdedSeconds;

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
            if (!job())
            {
                return false;
            }

            lastTurnAt = NoteTurn(lastTurnAt);
            if (!IsCrowded)
            {
                return true;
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
            NoteStarved(lastTurnAt, now);
        }

        return now;
    }

    private void NoteStarved(long since, long now)
    {
        lock (_gate)
        {
            if (now < _crowdedUntil)
            {
                return;
            }

            bool again = _crowdedSeconds > 0 && clock.SecondsBetween(_crowdedUntil, since) < _crowdedSeconds;
            _crowdedSeconds = again ? Math.Min(4 * _crowdedSeconds, MostCrowdedSeconds) : LeastCrowdedSeconds;
            Volatile.Write(ref _crowdedUntil, now + (long)(_crowdedSeconds * clock.TimestampFrequency));
        }
    }
}
