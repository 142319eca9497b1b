using MathNet.Numerics.Statistics;
using XlIrsRx.Experiments.Trials;
using XlIrsRx.Simulator;

namespace XlIrsRx.Experiments.Figures;

/// <summary>How errors in decibels are spread over trials or frames.</summary>
internal sealed class Spread(IEnumerable<double> errorsDb)
{
    private readonly double[] _sortedDb = [.. errorsDb.Order()];

    public int Count => _sortedDb.Length;

    /// <summary>The mean of the ratios, as the paper takes it. A few failed scenes swamp it.</summary>
    public double MeanDb => TrialResult.Round(Decibels.FromPower(_sortedDb.Average(Decibels.ToPower)));

    public double MedianDb => PercentileDb(50);

    /// <summary>Interpolates between the two nearest errors, as NumPy and spreadsheets do.</summary>
    public double PercentileDb(int percent) =>
        TrialResult.Round(SortedArrayStatistics.QuantileCustom(_sortedDb, percent / 100.0, QuantileDefinition.R7));
}
