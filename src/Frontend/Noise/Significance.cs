namespace XlIrsRx.Frontend.Noise;

/// <summary>Thresholds for a sum of independent exponential readings of mean 1, which is gamma distributed.</summary>
internal static class Significance
{
    /// <summary>Returns the sum that chance exceeds about 2 times in 10,000.</summary>
    public static double Unlikely(double readings) => readings + (3.5 * Math.Sqrt(readings)) + 4;

    /// <summary>Returns the sum that chance exceeds about once in 10 million.</summary>
    public static double Certain(double readings) => readings + (5.2 * Math.Sqrt(readings)) + 10;
}
