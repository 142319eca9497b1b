using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>
/// How much a source's wavefront bends over the surface, as the inverse range that does so at broadside.
/// </summary>
/// <remarks>
/// The contract's d_n bends by <c>(1 - u^2) / r</c> along x and <c>(1 - v^2) / r</c> along y. Where u and v are an
/// alias, or the sum of two legs, the bend is real and the range is only a way to write it: beyond |u| = 1 a negative
/// one. It never changes.
/// </remarks>
internal sealed class Curvature
{
    // Keeps the inverse range finite near |u| = 1, where none bends the wavefront.
    private const double MinSquaredBend = 0.005;

    // A path is near if it is beyond the link's limit by this factor, and has this share of the surface's power.
    private const double NearFactor = 1.25, NearShare = 0.15;

    private readonly PathLayout _layout;
    private readonly double _shareAlongX;

    public Curvature(PathLayout layout)
    {
        double x = Math.Pow(layout.RadiansPer(Parameter.U), 4), y = Math.Pow(layout.RadiansPer(Parameter.V), 4);
        (_layout, _shareAlongX) = (layout, x + y > 0 ? x / (x + y) : 1);
    }

    public double Of(Bearing source) => source.InverseRangePerMetre * Bend(source.U, source.V).Mean;

    /// <summary>Returns the source in a direction whose wavefront comes closest to a curvature.</summary>
    public Bearing At(double u, double v, double curvaturePerMetre)
    {
        (double mean, double square) = Bend(u, v);
        return new Bearing(u, v, curvaturePerMetre * mean / square);
    }

    /// <summary>Returns the change in inverse range that changes a source's curvature by one.</summary>
    public double Leverage(Bearing source) => 1 / Math.Sqrt(Bend(source.U, source.V).Square);

    /// <summary>As <see cref="PathLayout.TryAlias"/>, and keeps the path's curvature.</summary>
    public bool TryAlias(ref PathState path, Parameter direction, int side)
    {
        double curvature = Of(path.Source);
        bool exists = _layout.TryAlias(ref path, direction, side);
        path.Source = direction == Parameter.UserCosine ? path.Source : At(path.Source.U, path.Source.V, curvature);
        return exists;
    }

    /// <summary>Returns which of some paths is strong and well inside the link's minimum range, or -1.</summary>
    public int IndexOfNear(PathSet paths)
    {
        (int near, double most) = (-1, NearShare * paths.Power(direct: false));
        for (int l = 0; l < paths.Count; l++)
        {
            double power = paths[l].Direct ? 0 : paths[l].Amplitude * paths[l].Amplitude;
            Bearing source = paths[l].Source;
            double nearness = _layout.Link.Surface.BaseStation is null ? Of(source) : source.InverseRangePerMetre;
            if (power > most && nearness > NearFactor * _layout.MaxInverseRangePerMetre)
            {
                (near, most) = (l, power);
            }
        }

        return near;
    }

    private (double Mean, double Square) Bend(double u, double v)
    {
        double x = 1 - (u * u), y = 1 - (v * v);
        return (double.Lerp(y, x, _shareAlongX), Math.Max(MinSquaredBend, double.Lerp(y * y, x * x, _shareAlongX)));
    }
}
