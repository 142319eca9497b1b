namespace XlIrsRx.Pipeline;

internal static class ClockExtensions
{
    /// <summary>Like <see cref="TimeProvider.GetElapsedTime(long, long)"/>, at the clock's full resolution.</summary>
    public static double SecondsBetween(this TimeProvider clock, long earlier, long later) =>
        (later - earlier) / (double)clock.TimestampFrequency;

    public static double SecondsSince(this TimeProvider clock, long timestamp) =>
        clock.SecondsBetween(timestamp, clock.GetTimestamp());
}
