using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests;

/// <summary>The signal model of receiver.proto, term by term and in double precision.</summary>
/// <remarks>It reads a link's numbers, and calls none of the product's methods.</remarks>
internal static class Oracle
{
    public const double LightSpeed = 299_792_458;

    public static Complex Turn(double turns) => Complex.FromPolarCoordinates(1, Math.Tau * turns);

    public static Complex Sum(int count, Func<int, Complex> term)
    {
        Complex sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += term(i);
        }

        return sum;
    }

    public static double BasebandHz(Link link, int subcarrier) =>
        (subcarrier - Math.Floor(link.Carrier.SubcarrierCount / 2.0)) * link.Carrier.SubcarrierSpacingHz;

    /// <summary>The contract's k, over 2pi.</summary>
    public static double TurnsPerMetre(Link link, double basebandHz) =>
        (link.Carrier.CenterHz + (link.Propagation.NarrowbandArrays ? 0 : basebandHz)) / LightSpeed;

    /// <summary>The contract's d_n.</summary>
    public static double ExcessMetres(Bearing point, double x, double y)
    {
        double along = (point.U * x) + (point.V * y), r = 1 / point.InverseRangePerMetre;
        return double.IsInfinity(r) ? -along : (r * Math.Sqrt(1 - (2 * along / r) + (((x * x) + (y * y)) / r / r))) - r;
    }

    /// <summary><c>d_n(source) + d_n(base station)</c>.</summary>
    public static double BothLegsMetres(Surface surface, Bearing source, int element)
    {
        double x = ((element % surface.Columns) + 0.5 - (surface.Columns / 2.0)) * surface.ColumnPitchMetres;
        double y = ((surface.Rows / 2.0) - 0.5 - (element / surface.Columns)) * surface.RowPitchMetres;
        return ExcessMetres(source, x, y) + (surface.BaseStation is { } station ? ExcessMetres(station, x, y) : 0);
    }

    /// <summary>One element's term of S, without its coefficient.</summary>
    public static Complex SurfaceTerm(Link link, Bearing source, int element, double basebandHz = 0) =>
        Turn(-TurnsPerMetre(link, basebandHz) * BothLegsMetres(link.Surface, source, element));

    /// <summary>One antenna's term of U or B_r, without its weight.</summary>
    public static Complex AntennaTerm(
        Link link, AntennaArray array, double cosine, int antenna, double basebandHz = 0) =>
        Turn(TurnsPerMetre(link, basebandHz) * (antenna + 0.5 - (array.Antennas / 2.0)) * array.PitchMetres * cosine);

    /// <summary>Copies a leading block for MathNet.</summary>
    public static Matrix<double> Leading(this AlignedMatrix<double> matrix, int size) =>
        CreateMatrix.Dense(size, size, (i, j) => matrix[i, j]);

    /// <summary>Fails unless two numbers are within a distance of each other. NaN fails.</summary>
    public static void Near(Complex expected, Complex actual, double tolerance)
    {
        if (!((actual - expected).Magnitude <= tolerance))
        {
            Assert.Fail($"Expected {expected} to within {tolerance:G3}, but got {actual}.");
        }
    }
}
