namespace XlIrsRx.Core;

/// <summary>Small functions of one number that the framework lacks, or has only in a slow form.</summary>
internal static class Scalars
{
    public static double Squared(this double value) => value * value;

    /// <summary>Returns <c>log(p / (1 - p))</c>.</summary>
    public static double LogOdds(double probability) => Math.Log(probability / (1 - probability));
}
