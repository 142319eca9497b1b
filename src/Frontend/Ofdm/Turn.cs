using System.Numerics;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Phases in turns, and other quantities that wrap.</summary>
internal static class Turn
{
    /// <summary>Returns <c>exp(j 2pi turns)</c>.</summary>
    public static Complex Of(double turns)
    {
        (double sin, double cos) = double.SinCosPi(2 * turns);
        return new Complex(cos, sin);
    }

    /// <summary>Returns the value modulo the period, never negative.</summary>
    public static int Wrap(long value, int period) => (int)(((value % period) + period) % period);

    /// <summary>Returns the alias of a value that lies nearest to an expected one.</summary>
    public static double Nearest(double value, double expected, double period = 1) =>
        expected + Math.IEEERemainder(value - expected, period);
}
