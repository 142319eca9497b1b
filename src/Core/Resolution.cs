namespace XlIrsRx.Core;

/// <summary>How finely one user's pilots tell paths apart.</summary>
/// <remarks>
/// Each figure is the root-mean-square phase, over the array or the band, by which one unit of a parameter turns a
/// path's response. An error of e in that parameter therefore costs <c>(e * figure)^2</c> of the path's power, and
/// the first null of a beam lies at about <see cref="CellRadians"/>. A figure of 0 means that it cannot be seen.
/// </remarks>
internal sealed record Resolution(
    double RadiansPerU,
    double RadiansPerV,
    double RadianMetresPerInverseRange,
    double RadiansPerUserCosine,
    double RadiansPerDelaySecond)
{
    /// <summary>The width of a resolution cell: pi / sqrt(3).</summary>
    public const double CellRadians = 1.8138;

    public static Resolution Of(Link link, int user)
    {
        Surface surface = link.Surface;
        AntennaArray array = link.Users[user].Array;
        double k = link.Carrier.RadiansPerMetre;
        double[] xs = [.. Enumerable.Range(0, surface.Columns).Select(surface.ColumnMetres)];
        double[] ys = [.. Enumerable.Range(0, surface.Rows).Select(surface.RowMetres)];
        return new Resolution(
            k * Math.Sqrt(Variance(xs)),
            k * Math.Sqrt(Variance(ys)),
            k / 2 * Math.Sqrt(Variance(xs.Select(x => x * x)) + Variance(ys.Select(y => y * y))),
            k * Math.Sqrt(Variance(Enumerable.Range(0, array.Antennas).Select(array.PositionMetres))),
            Math.Tau * Math.Sqrt(Variance(link.PilotFrequenciesHz(user))));
    }

    private static double Variance(IEnumerable<double> values)
    {
        double mean = values.Average();
        return values.Average(value => (value - mean) * (value - mean));
    }
}
