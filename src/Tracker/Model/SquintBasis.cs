using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>Carries array responses from a few frequencies to all of a user's pilot subcarriers.</summary>
/// <remarks>
/// Beam squint makes S and U vary over the band, but slowly: light crosses the arrays in a fraction of a delay cell.
/// So they are computed at Chebyshev nodes and interpolated, which needs fewer terms than a series in f / f_c.
/// </remarks>
internal sealed class SquintBasis
{
    // The largest error at the worst element, source and subcarrier. A whole path's is about 15 dB smaller.
    private const double Tolerance = 0.015;
    private const int MaxNodes = 32;

    private readonly double[] _nodesHz;

    public SquintBasis(Link link, int user)
    {
        double[] frequenciesHz = link.PilotFrequenciesHz(user);
        double middleHz = (frequenciesHz[0] + frequenciesHz[^1]) / 2, halfBandHz = frequenciesHz[^1] - middleHz;
        double excessSeconds = LongestExcessMetres(link, user) / Carrier.LightSpeedMetresPerSecond;
        EdgeRadians = link.Propagation.NarrowbandArrays ? 0 : Math.Tau * halfBandHz * excessSeconds;
        int count = Chebyshev.PointsFor(EdgeRadians, Tolerance, MaxNodes);
        _nodesHz = link.Propagation.NarrowbandArrays ? [0]
            : count >= frequenciesHz.Length ? frequenciesHz
            : Chebyshev.Points(middleHz, halfBandHz, count);
        FrequencyRatios = [.. _nodesHz.Select(hz => 1 + (hz / link.Carrier.CenterHz))];
        Weights = WeightsAt(frequenciesHz);
    }

    /// <summary>The most by which squint turns any element's phase at the edge of the band.</summary>
    public double EdgeRadians { get; }

    public int Nodes => FrequencyRatios.Length;

    /// <summary>Each node's frequency over the centre frequency.</summary>
    public double[] FrequencyRatios { get; }

    /// <summary>Each node's share in each subcarrier, <c>[node][pilot subcarrier]</c>.</summary>
    public AlignedMatrix<float> Weights { get; }

    public AlignedMatrix<float> WeightsAt(double[] frequenciesHz) => Chebyshev.Shares(_nodesHz, frequenciesHz);

    private static double LongestExcessMetres(Link link, int user)
    {
        Surface surface = link.Surface;
        double x = -surface.ColumnMetres(0), y = surface.RowMetres(0), radius = double.Hypot(x, y);
        double toBase = surface.BaseStation is { } bearing
            ? (Math.Abs(bearing.U) * x) + (Math.Abs(bearing.V) * y)
            : radius;
        return radius + toBase - link.Users[user].Array.PositionMetres(0);
    }
}
