namespace XlIrsRx.Frontend.Noise;

/// <summary>Follows the noise variance of one stream of pilots from frame to frame.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class NoiseEstimator(NoiseProbes probes)
{
    // A probe counts while what leaks into it stays under this share of the noise.
    private const double ToleratedLeakage = 0.03;

    // A probe's leakage is a mean over all delays. Paths at the ends of the range leak up to this much more.
    private const double WorstLeakage = 100;

    // Single precision describes a path no better than this, so noiseless input must not claim more.
    private const double MinNoiseShare = 1e-7;

    // What is assumed while nothing can be measured: 20 dB.
    private const double AssumedNoiseShare = 0.01;

    private const double RecentReadings = 48;
    private const double LongTermReadings = 600;

    private readonly double[] _probeSums = new double[probes.Count];
    private double _powerSum;
    private int _pilots;
    private Average _recent;
    private Average _longTerm;

    /// <summary>How many independent readings the estimate rests on; 0 while it is only assumed.</summary>
    public double Readings => _longTerm.Count;

    /// <summary>Measures one pilot, whose noise is white across its subcarriers.</summary>
    /// <param name="power">The mean squared magnitude of its samples.</param>
    public void Add(RowLanes samples, double power)
    {
        for (int probe = 0; probe < _probeSums.Length; probe++)
        {
            _probeSums[probe] += probes.Measure(probe, samples);
        }

        _powerSum += power;
        _pilots++;
    }

    /// <summary>Takes in the pilots added since the last call, and returns the variance in their units.</summary>
    /// <param name="unit">What a sample of 1 stood for in this frame.</param>
    /// <param name="power">The mean power of the frame's samples, measured or not; positive.</param>
    public double EndFrame(double unit, double power)
    {
        double unitPower = unit * unit;
        if (_pilots > 0 && probes.Count > 0)
        {
            double measuredPower = _powerSum / _pilots;
            Average reading = probes.IsDelayProfile ? QuietBins() : CleanProbes(measuredPower, unitPower);
            double variance = Math.Max(reading.Mean, MinNoiseShare * MinNoiseShare * measuredPower);
            Update(new Average(variance * unitPower, reading.Count), probes.Leakage(0) * measuredPower * unitPower);
        }

        Array.Clear(_probeSums);
        _powerSum = _pilots = 0;
        return Readings > 0 ? Math.Max(_longTerm.Mean / unitPower, MinNoiseShare * power) : AssumedNoiseShare * power;
    }

    private Average CleanProbes(double power, double unitPower)
    {
        double noise = Readings > 0 ? _longTerm.Mean / unitPower : _probeSums[0] / _pilots;
        double sum = _probeSums[0];
        int used = 1;
        for (; used < _probeSums.Length && probes.Leakage(used) * power <= ToleratedLeakage * noise; used++)
        {
            sum += _probeSums[used];
        }

        return new Average(sum / (used * _pilots), used * _pilots);
    }

    private Average QuietBins()
    {
        // Wilson and Hilferty's approximation gives the lower quartile of a mean of exponential readings.
        double quartile = Math.Pow(1 - (1.0 / (9 * _pilots)) - (0.6745 / (3 * Math.Sqrt(_pilots))), 3);
        _probeSums.AsSpan().Sort();
        return new Average(_probeSums[_probeSums.Length / 4] / (_pilots * quartile), _pilots * _probeSums.Length / 8.0);
    }

    private void Update(Average reading, double leakage)
    {
        bool changed = Readings == 0 || reading.Contradicts(_recent);
        bool mayBeLeakage = Readings > 0 && leakage > ToleratedLeakage * _longTerm.Mean
            && reading.Mean < WorstLeakage * leakage;
        if (mayBeLeakage && !(changed && reading.Mean < _recent.Mean))
        {
            // Leakage from pilots this strong hides the noise, so the estimate from weaker pilots is kept.
            return;
        }

        _recent = changed ? reading : _recent.With(reading, RecentReadings);
        _longTerm = changed || _recent.Contradicts(_longTerm) ? _recent : _longTerm.With(reading, LongTermReadings);
    }

    /// <summary>The mean of a number of exponentially distributed readings.</summary>
    private readonly record struct Average(double Mean, double Count)
    {
        private const double ChangeLogLikelihood = 10;

        /// <summary>Adds readings, and forgets older ones beyond <paramref name="memory"/>.</summary>
        public Average With(Average newer, double memory)
        {
            double count = Math.Max(Math.Min(Count + newer.Count, memory), newer.Count);
            return new Average(Mean + ((newer.Mean - Mean) * newer.Count / count), count);
        }

        /// <summary>Whether chance cannot explain the difference from an older average.</summary>
        public bool Contradicts(Average older)
        {
            double ratio = Mean / older.Mean;
            return (ratio - 1 - Math.Log(ratio)) / ((1 / Count) + (1 / older.Count)) > ChangeLogLikelihood;
        }
    }
}
