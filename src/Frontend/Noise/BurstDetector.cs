using XlIrsRx.Frontend.Chains;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Finds the pilots of a frame that have more noise than the others, and weighs them by it.</summary>
/// <remarks>
/// It compares noise and never power, so a strong pilot is not suspect. One thread at a time. Only construction
/// allocates.
/// </remarks>
internal sealed class BurstDetector(int maxPilots, int chainCount)
{
    // What a fit leaves of a pilot's own signal may be this share of its power, and is no reason to trust it less.
    private const double FitLeakage = 1e-4;

    // With more of its power in a burst, a pilot would show the interferer's gains and not the chains'.
    private const double SwampedShare = 0.1;

    private readonly double[,] _levels = new double[maxPilots, chainCount];
    private readonly double[] _sorted = new double[maxPilots];

    /// <summary>Returns the noise variance of a whole row of the last frame that was marked.</summary>
    public double Level(int pilot, int chain) => _levels[pilot, chain];

    /// <summary>Measures every whole row, marks the noisy pilots, and returns whether any lost weight.</summary>
    /// <param name="canWeigh">False if a level may be signal, so that only the measuring is wanted.</param>
    public bool Mark(ChainSamples samples, SubspacePursuit pursuit, ReadOnlySpan<Chain> chains, bool canWeigh)
    {
        bool found = false;
        int dimensions = pursuit.NoiseDimensions;
        for (int chain = 0; chain < chainCount; chain++)
        {
            int rows = 0;
            for (int pilot = 0; pilot < samples.PilotCount; pilot++)
            {
                if (samples.IsWhole(pilot, chain))
                {
                    _sorted[rows++] = _levels[pilot, chain] = pursuit.Measure(samples.Row(pilot, chain));
                }
            }

            double knownNoise = chains[chain].NoiseEstimator.Variance(samples.Unit);
            (double floor, double limit) = Floor(_sorted.AsSpan(0, rows), dimensions, knownNoise);
            for (int pilot = 0; pilot < samples.PilotCount && !chains[chain].IsLeftOut; pilot++)
            {
                double level = _levels[pilot, chain];
                if (samples.IsWhole(pilot, chain) && level > limit)
                {
                    bool isBurst = canWeigh && level > FitLeakage * samples.Power(pilot, chain);
                    double trust = isBurst ? Math.Sqrt(floor / level) : 1;
                    samples.Disturb(pilot, trust, isBurst && level > SwampedShare * samples.Power(pilot, chain));
                    found |= isBurst;
                }
            }
        }

        return found;
    }

    /// <summary>Returns the mean of the quiet levels, and the level above which a row is not one of them.</summary>
    private static (double Floor, double Limit) Floor(Span<double> levels, int dimensions, double knownNoise)
    {
        levels.Sort();
        double ratio = Significance.Certain(dimensions) / dimensions, sum = 0, limit = double.PositiveInfinity;
        int quiet = 0;
        for (; quiet < levels.Length && (3 * quiet < levels.Length || levels[quiet] <= limit); quiet++)
        {
            // The quietest rows lie under the true level, which the known noise mends if they agree with it.
            sum += levels[quiet];
            double mean = sum / (quiet + 1);
            limit = ratio * (knownNoise < ratio * mean ? Math.Max(mean, knownNoise) : mean);
        }

        return (sum / quiet, limit);
    }
}
