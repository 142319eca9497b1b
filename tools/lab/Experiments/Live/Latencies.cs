using HdrHistogram;

namespace XlIrsRx.Experiments.Live;

/// <summary>Collects durations to within 1%, in memory that does not grow. One thread at a time.</summary>
internal sealed class Latencies
{
    private const double TicksPerSecond = 1e8;
    private const long LongestTicks = 3600 * (long)TicksPerSecond;

    private readonly LongHistogram _ticks = new(LongestTicks, numberOfSignificantValueDigits: 2);

    public long Count => _ticks.TotalCount;

    public void Add(double seconds) =>
        _ticks.RecordValue(Math.Clamp((long)Math.Round(seconds * TicksPerSecond), 0, LongestTicks));

    public void Clear() => _ticks.Reset();

    /// <summary>They are NaN while there are no durations.</summary>
    public Percentiles ToPercentiles() => new(Seconds(50), Seconds(99), Seconds(100));

    private double Seconds(double percentile) =>
        Count > 0 ? _ticks.GetValueAtPercentile(percentile) / TicksPerSecond : double.NaN;
}
