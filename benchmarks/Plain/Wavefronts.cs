using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>The plain version's array responses: a square root for each element, and a sine for each phase.</summary>
/// <remarks>In this namespace, the planner's files find it before the product's.</remarks>
internal sealed class Wavefronts(Carrier carrier, (double X, double Y, double FixedMetres)[] elements)
{
    public int Elements => elements.Length;

    public static Wavefronts OfSurface(Link link) => new(
        link.Carrier,
        [
            .. from row in Enumerable.Range(0, link.Surface.Rows)
               from column in Enumerable.Range(0, link.Surface.Columns)
               let x = link.Surface.ColumnMetres(column)
               let y = link.Surface.RowMetres(row)
               select (x, y, link.Surface.BaseStation?.ExcessMetres(x, y) ?? 0),
        ]);

    public static Wavefronts OfAntennas(Carrier carrier, AntennaArray array) =>
        new(carrier, [.. Enumerable.Range(0, array.Antennas).Select(a => (array.PositionMetres(a), 0.0, 0.0))]);

    /// <summary>Adds <c>weight * conj(wavefront)</c> at the centre frequency to a row.</summary>
    public void AddBeam(Bearing source, Complex weight, ComplexMatrix beams, int row)
    {
        double wavenumber = carrier.RadiansPerMetre;
        for (int n = 0; n < elements.Length; n++)
        {
            (double x, double y, double fixedMetres) = elements[n];
            beams[row, n] += weight * Phasor(wavenumber * (source.ExcessMetres(x, y) + fixedMetres));
        }
    }

    /// <summary>Returns the wavefronts, and then their derivatives by u, the inverse range and v.</summary>
    /// <param name="parts">How many of those four are wanted. Each is <c>[element][source][frequency]</c>.</param>
    public Matrix<Complex>[] Responses(Bearing[] sources, double[] frequencyRatios, int parts)
    {
        Matrix<Complex>[] responses =
        [
            .. Enumerable.Range(0, parts)
                .Select(_ => CreateMatrix.Dense<Complex>(Elements, sources.Length * frequencyRatios.Length)),
        ];
        double centerWavenumber = carrier.RadiansPerMetre;
        for (int l = 0; l < sources.Length; l++)
        {
            for (int n = 0; n < Elements; n++)
            {
                (double x, double y, double fixedMetres) = elements[n];
                double excess = sources[l].ExcessMetres(x, y);
                double nearness = 1 / (1 + (excess * sources[l].InverseRangePerMetre));
                ReadOnlySpan<double> slopes =
                    [-x * nearness, ((x * x) + (y * y) - (excess * excess)) * nearness / 2, -y * nearness];
                for (int q = 0; q < frequencyRatios.Length; q++)
                {
                    (double k, int column) = (centerWavenumber * frequencyRatios[q], (l * frequencyRatios.Length) + q);
                    Complex wavefront = Phasor(-k * (excess + fixedMetres));
                    responses[0].At(n, column, wavefront);
                    for (int part = 1; part < parts; part++)
                    {
                        responses[part].At(n, column, wavefront * new Complex(0, -k * slopes[part - 1]));
                    }
                }
            }
        }

        return responses;
    }

    public static Complex Phasor(double radians)
    {
        (double sin, double cos) = Math.SinCos(radians);
        return new Complex(cos, sin);
    }
}
