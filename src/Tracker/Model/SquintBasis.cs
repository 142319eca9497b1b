using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Carries array responses from a few frequencies to all of a user's pilot subcarriers.</summary>
/// <remarks>
/// Beam squint makes S and U vary over the band, but slowly: light crosses the arrays in a fraction of a delay cell.
/// So they are computed at Chebyshev nodes and interpolated, which needs fewer terms than a series in f / f_c.
/// </remarks>
internal sealed class SquintBasis
{
    // The largest error at the worst element, source and subcarrier. A whole path's is about 15 dB smaller.
    private const double Tolerance = 0.015;

    public SquintBasis(Link link, int user)
    {
        double[] frequenciesHz = link.PilotFrequenciesHz(user);
        double middleHz = (frequenciesHz[0] + frequenciesHz[^1]) / 2, halfBandHz = frequenciesHz[^1] - middleHz;
        int count =
            NodesFor(Math.Tau * halfBandHz * LongestExcessMetres(link, user) / Carrier.LightSpeedMetresPerSecond);
        double[] nodesHz = link.Propagation.NarrowbandArrays ? [0]
            : count >= frequenciesHz.Length ? frequenciesHz
            : [.. Enumerable.Range(0, count).Select(q => middleHz + (halfBandHz * double.CosPi((q + 0.5) / count)))];

        FrequencyRatios = [.. nodesHz.Select(hz => 1 + (hz / link.Carrier.CenterHz))];
        Weights = new AlignedMatrix<float>(nodesHz.Length, frequenciesHz.Length);
        for (int q = 0; q < nodesHz.Length; q++)
        {
            for (int m = 0; m < frequenciesHz.Length; m++)
            {
                double lagrange = 1;
                for (int other = 0; other < nodesHz.Length; other++)
                {
                    lagrange *= other == q ? 1 : (frequenciesHz[m] - nodesHz[other]) / (nodesHz[q] - nodesHz[other]);
                }

                Weights[q, m] = (float)lagrange;
            }
        }
    }

    public int Nodes => FrequencyRatios.Length;

    /// <summary>Each node's frequency over the centre frequency.</summary>
    public double[] FrequencyRatios { get; }

    /// <summary>Each node's share in each subcarrier, <c>[node][pilot subcarrier]</c>.</summary>
    public AlignedMatrix<float> Weights { get; }

    private static double LongestExcessMetres(Link link, int user)
    {
        Surface surface = link.Surface;
        double x = -surface.ColumnMetres(0), y = surface.RowMetres(0), radius = double.Hypot(x, y);
        double toBase = surface.BaseStation is { } bearing
            ? (Math.Abs(bearing.U) * x) + (Math.Abs(bearing.V) * y)
            : radius;
        return radius + toBase - link.Users[user].Array.PositionMetres(0);
    }

    // Interpolating exp(j a x) on [-1, 1] at n Chebyshev nodes errs by at most 2 (a / 2)^n / n!.
    private static int NodesFor(double radians)
    {
        const int Most = 32;
        int count = 1;
        for (double error = radians; error > Tolerance && count < Most; error *= radians / 2 / count)
        {
            count++;
        }

        return count;
    }
}
