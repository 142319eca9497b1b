namespace XlIrsRx.Experiments.Live;

/// <summary>Collects a figure in decibels, to a tenth of one, in memory that does not grow.</summary>
internal sealed class LevelHistory
{
    private const int MaxTenths = 2000;

    private readonly long[] _counts = new long[(2 * MaxTenths) + 1];
    private long _total;
    private double _newest = double.NaN;

    /// <summary>Takes a value as the newest, and into the percentiles if it counts and is a number.</summary>
    public void Add(double decibels, bool counts)
    {
        _newest = decibels;
        if (counts && !double.IsNaN(decibels))
        {
            _counts[MaxTenths + (int)Math.Round(Math.Clamp(10 * decibels, -MaxTenths, MaxTenths))]++;
            _total++;
        }
    }

    public Level ToLevel() => new(_newest, Quantile(0.5), Quantile(0.9));

    private double Quantile(double share)
    {
        long below = 0;
        for (int bin = 0; _total > 0; bin++)
        {
            below += _counts[bin];
            if (below >= share * _total)
            {
                return (bin - MaxTenths) / 10.0;
            }
        }

        return double.NaN;
    }
}
