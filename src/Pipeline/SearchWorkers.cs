using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Runs searches in the time that frames leave, or on a share of the cores where they leave none.</summary>
/// <remarks>
/// Only a thread of idle rank gives way to frames at once, but on a crowded machine it would never lock a link either.
/// And a lone link that skips frames anyway loses less by skipping more than by waiting for its search. A thread cannot
/// raise its rank again, so there are workers of each rank, and a search moves between them. Any thread may post.
/// </remarks>
internal sealed class SearchWorkers(int threads, TimeProvider clock, Func<bool> hasOneLink) : IDisposable
{
    /// <summary>A search whose turns end this far apart shows that the machine is crowded.</summary>
    public const double StarvedSeconds = 0.05;

    /// <summary>For how long it is then taken to be: after one stall, and when it is starved again and again.</summary>
    public const double LeastCrowdedSeconds = 0.5, MostCrowdedSeconds = 32;

    private readonly WorkerPool _idle = new("search", threads, ThreadRank.Idle);
    private readonly WorkerPool _sharing = new("urgent search", threads, ThreadRank.Low);
    private readonly WorkerPool _equal = new("pressed search", threads, ThreadRank.Normal);
    private readonly Lock _gate = new();
    private long _crowdedUntil = long.MinValue;
    private double _crowdedSeconds;

    private bool IsCrowded => clock.GetTimestamp() < Volatile.Read(ref _crowdedUntil);

    /// <param name="job">As for <see cref="WorkerPool.Post"/>.</param>
    /// <param name="isAwaited">A frame's answer waits for it.</param>
    /// <param name="isOverloaded">Whether its link skips many of its frames. Asked after each turn.</param>
    public void Post(Func<bool> job, bool isAwaited, Func<bool> isOverloaded)
    {
        WorkerPool pool = PoolFor(isAwaited, isOverloaded());
        long lastTurnAt = clock.GetTimestamp();
        pool.Post(() =>
        {
            if (!job())
            {
                return false;
            }

            if (pool == _idle)
            {
                // A thread that yields while it waits for a lock hands us its core until the next tick, idle or not.
                Thread.Yield();
                lastTurnAt = NoteTurn(lastTurnAt);
            }

            // Back at idle rank it would only starve again.
            WorkerPool next = PoolFor(isAwaited, isOverloaded());
            bool stays = next == pool || (next == _idle && pool == _sharing);
            if (!stays)
            {
                Post(job, isAwaited, isOverloaded);
            }

            return stays;
        });
    }

    public void Dispose()
    {
        _idle.Dispose();
        _sharing.Dispose();
        _equal.Dispose();
    }

    private WorkerPool PoolFor(bool isAwaited, bool isOverloaded) =>
        isOverloaded && hasOneLink() ? _equal : isAwaited || IsCrowded ? _sharing : _idle;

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
