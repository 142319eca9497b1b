using MathNet.Numerics;

namespace XlIrsRx.Tracker.Inference;

/// <summary>The magnitude of a product of two independent, circular complex Gaussians. Its phase is uniform.</summary>
/// <remarks>
/// With <c>x = 2 magnitude / rms</c>, the density is <c>(2 / rms) x K0(x)</c>. Any thread may call it.
/// </remarks>
/// <param name="rms">The root-mean-square magnitude (sigma_H sigma_G).</param>
internal readonly struct DoubleGaussian(double rms)
{
    // Against ln x, both tabulated functions are so smooth that straight lines between the entries err by 1e-5.
    private const double FirstLog = -20;
    private const double LastLog = 8;
    private const int EntriesPerUnit = 24;

    private static readonly (double Log, double Slope)[] Table = Tabulate();

    private readonly double _rate = 2 / rms;
    private readonly double _logRate = Math.Log(2 / rms);

    /// <summary>Returns the logarithm of the density, and its slope. Both stay finite at 0.</summary>
    public double LogDensity(double magnitude, out double slope)
    {
        double x = Math.Max(_rate * magnitude, 2.1e-9);
        double place = (Math.Min(Math.Log(x), LastLog) - FirstLog) * EntriesPerUnit;
        int entry = (int)place;
        (double Log, double Slope) below = Table[entry], above = Table[entry + 1];
        slope = _rate * ((double.Lerp(below.Slope, above.Slope, place - entry) / x) - 1);
        return _logRate + double.Lerp(below.Log, above.Log, place - entry) - x;
    }

    // ln(x K0(x) e^x) and its slope by ln x. With MathNet's BesselK0e and BesselK1e the two disagree at small x.
    private static (double, double)[] Tabulate() =>
    [
        .. Enumerable.Range(0, ((int)(LastLog - FirstLog) * EntriesPerUnit) + 2)
            .Select(entry => Math.Exp(FirstLog + ((double)entry / EntriesPerUnit)))
            .Select(x => (X: x, K0: SpecialFunctions.BesselKScaled(0, x), K1: SpecialFunctions.BesselKScaled(1, x)))
            .Select(at => (Math.Log(at.X * at.K0), 1 + (at.X * (1 - (at.K1 / at.K0))))),
    ];
}
