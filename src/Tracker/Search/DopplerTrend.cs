using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>How Doppler follows the user cosine among the known paths, as a guide to that of new ones.</summary>
/// <remarks>
/// A user who moves along its array's axis gives all paths a Doppler shift that is linear in the cosine. Other motion
/// scatters them about the line, and the guide then fades by itself.
/// </remarks>
/// <param name="DeviationHz">The scatter about the line; 0 when there is no guide.</param>
internal readonly record struct DopplerTrend(
    double SlopeHz, double MeanCosine, double MeanHz, double DeviationHz, double SlopeDeviationHz, double RangeHz)
{
    // The share of new paths that are expected to ignore the trend, such as those off moving things.
    private const double Strays = 0.03;

    public static DopplerTrend Of(ReadOnlySpan<PathState> paths, double maxMotionHz, double rangeHz)
    {
        double count = 0, cosine = 0, hz = 0, strongest = double.Epsilon;
        foreach (ref readonly PathState path in paths)
        {
            strongest = Math.Max(strongest, path.Direct ? 0 : Math.Abs(path.Amplitude));
        }

        // Faint paths are known less well, and may be false.
        double Weight(in PathState path) => Math.Min(1, (8 * path.Amplitude / strongest).Squared());
        foreach (ref readonly PathState path in paths)
        {
            double weight = Weight(path);
            (count, cosine, hz) = (
                count + weight,
                cosine + (weight * path[Parameter.UserCosine]),
                hz + (weight * path[Parameter.DopplerHz]));
        }

        if (count < 1.5 || maxMotionHz == 0)
        {
            return default;
        }

        (cosine, hz) = (cosine / count, hz / count);
        double xx = 0.01, xy = 0, yy = 0;
        foreach (ref readonly PathState path in paths)
        {
            double x = path[Parameter.UserCosine] - cosine, y = path[Parameter.DopplerHz] - hz, weight = Weight(path);
            (xx, xy, yy) = (xx + (weight * x * x), xy + (weight * x * y), yy + (weight * y * y));
        }

        double slope = xy / xx;
        double scatter = Math.Sqrt((Math.Max(0, yy - (slope * xy)) + (0.15 * maxMotionHz).Squared()) / (count - 1));
        return new DopplerTrend(
            slope, cosine, hz, Math.Max(scatter, 0.07 * maxMotionHz), 0.1 * maxMotionHz / Math.Sqrt(xx), rangeHz);
    }

    /// <summary>
    /// Returns how much less likely the trend makes a Doppler shift than an even spread does, in nats.
    /// </summary>
    public double Cost(double cosine, double dopplerHz)
    {
        if (DeviationHz == 0)
        {
            return 0;
        }

        double apart = cosine - MeanCosine;
        double variance = (DeviationHz * DeviationHz) + (apart * apart * SlopeDeviationHz * SlopeDeviationHz);
        double offHz = dopplerHz - MeanHz - (SlopeHz * apart);
        double density = Math.Exp(-offHz * offHz / (2 * variance)) / Math.Sqrt(Math.Tau * variance);
        return -Math.Log(
            Strays + ((1 - Strays) * Math.Max(density * RangeHz, variance > RangeHz * RangeHz / 6 ? 1 : 0)));
    }
}
