namespace XlIrsRx.Core;

/// <summary>Limits the rate of events. Each kind has its own bucket, so that a flood of one hides no other.</summary>
/// <remarks>One thread at a time. The caller keeps the time, in any one unit. Each bucket starts full.</remarks>
/// <param name="capacity">The longest burst of one kind.</param>
/// <param name="refillRate">The tokens that a bucket gains in one unit of time.</param>
internal sealed class TokenBuckets(double capacity, double refillRate)
{
    private readonly Dictionary<string, (double Tokens, double Time)> _buckets = [];

    /// <summary>Returns whether an event may pass, and then takes a token for it.</summary>
    public bool TryTake(string kind, double time)
    {
        (double tokens, double lastTime) = _buckets.GetValueOrDefault(kind, (capacity, time));
        tokens = Math.Min(tokens + ((time - lastTime) * refillRate), capacity);
        if (tokens < 1)
        {
            return false;
        }

        _buckets[kind] = (tokens - 1, time);
        return true;
    }
}
