using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>The signal model of receiver.proto on one link, in double precision.</summary>
/// <remarks>
/// Under a surface pattern and a precoder, a path delivers
/// <code>
/// gain * exp(j 2pi doppler t) * exp(-j 2pi f delay) * S * U
/// S = sum_n surface[n] * surfaceResponse[n], or 1 for a direct path
/// U = sum_a precoder[a] * userResponse[a]
/// </code>
/// Nothing in the sums is conjugated, so the beam that focuses on a path is the conjugate of its response.
/// Any number of threads may share it. Only construction allocates.
/// </remarks>
public sealed class SignalModel
{
    private readonly Link _link;
    private readonly (double XMetres, double YMetres, double BaseStationMetres)[] _elements;

    /// <summary>Lays out the surface of a link.</summary>
    public SignalModel(Link link)
    {
        ArgumentNullException.ThrowIfNull(link);
        Surface surface = link.Surface;
        _link = link;
        _elements =
        [
            .. from row in Enumerable.Range(0, surface.Rows)
               from column in Enumerable.Range(0, surface.Columns)
               let x = surface.ColumnMetres(column)
               let y = surface.RowMetres(row)
               select (x, y, surface.BaseStation?.ExcessMetres(x, y) ?? 0),
        ];
    }

    /// <summary>Writes <c>exp(-j k (d_n(source) + d_n(base station)))</c> for each element n.</summary>
    /// <param name="source">The user or the last scatterer.</param>
    /// <param name="basebandHz">The subcarrier's frequency; 0 is the centre.</param>
    /// <param name="response">One value for each element.</param>
    public void SurfaceResponse(Bearing source, double basebandHz, Span<Complex> response)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(response.Length, _elements.Length);
        double radiansPerMetre = RadiansPerMetre(basebandHz);
        for (int element = 0; element < response.Length; element++)
        {
            response[element] = AtElement(element, source, radiansPerMetre);
        }
    }

    /// <summary>Writes <c>exp(j k x_a cosine)</c> for each of a user's antennas a.</summary>
    /// <param name="user">An index into the link's users.</param>
    /// <param name="cosine">A path's <see cref="ChannelPath.UserCosine"/>.</param>
    /// <param name="basebandHz">The subcarrier's frequency; 0 is the centre.</param>
    /// <param name="response">One value for each antenna.</param>
    public void UserResponse(int user, double cosine, double basebandHz, Span<Complex> response)
    {
        AntennaArray array = ArrayOf(user);
        ArgumentOutOfRangeException.ThrowIfNotEqual(response.Length, array.Antennas);
        double radiansPerMetre = RadiansPerMetre(basebandHz) * cosine;
        for (int antenna = 0; antenna < response.Length; antenna++)
        {
            response[antenna] = Complex.FromPolarCoordinates(1, radiansPerMetre * array.PositionMetres(antenna));
        }
    }

    /// <summary>Returns what one of a user's paths delivers under some beams, in the radio's units.</summary>
    /// <param name="user">An index into the link's users.</param>
    /// <param name="path">The path.</param>
    /// <param name="surface">Each element's reflection coefficient.</param>
    /// <param name="precoder">Each antenna's weight.</param>
    /// <param name="basebandHz">The subcarrier's frequency (f).</param>
    /// <param name="laterSeconds">The time after that of the path's gain (t).</param>
    public Complex Sample(
        int user,
        in ChannelPath path,
        ReadOnlySpan<Complex> surface,
        ReadOnlySpan<Complex> precoder,
        double basebandHz,
        double laterSeconds)
    {
        AntennaArray array = ArrayOf(user);
        ArgumentOutOfRangeException.ThrowIfNotEqual(surface.Length, _elements.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(precoder.Length, array.Antennas);
        double radiansPerMetre = RadiansPerMetre(basebandHz);
        Complex surfaceGain = path.Direct ? 1 : 0, userGain = 0;
        for (int element = 0; element < surface.Length && !path.Direct; element++)
        {
            surfaceGain += surface[element] * AtElement(element, path.Source, radiansPerMetre);
        }

        for (int antenna = 0; antenna < precoder.Length; antenna++)
        {
            double radians = radiansPerMetre * path.UserCosine * array.PositionMetres(antenna);
            userGain += precoder[antenna] * Complex.FromPolarCoordinates(1, radians);
        }

        double turns = (path.DopplerHz * laterSeconds) - (basebandHz * path.DelaySeconds);
        return path.Gain * Complex.FromPolarCoordinates(1, Math.Tau * turns) * surfaceGain * userGain;
    }

    private AntennaArray ArrayOf(int user)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(user);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(user, _link.Users.Count);
        return _link.Users[user].Array;
    }

    private double RadiansPerMetre(double basebandHz) => _link.Carrier.RadiansPerMetre
        * (_link.Propagation.NarrowbandArrays ? 1 : 1 + (basebandHz / _link.Carrier.CenterHz));

    private Complex AtElement(int element, Bearing source, double radiansPerMetre)
    {
        (double x, double y, double baseStationMetres) = _elements[element];
        return Complex.FromPolarCoordinates(1, -radiansPerMetre * (source.ExcessMetres(x, y) + baseStationMetres));
    }
}
