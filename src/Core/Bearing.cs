namespace XlIrsRx.Core;

/// <summary>
/// A point seen from the surface's centre: its direction cosines, and 1 / range (0 is the far field).
/// </summary>
/// <param name="U">The cosine along the surface's rows, positive to the right as seen from the front.</param>
/// <param name="V">The cosine along its columns, positive upwards.</param>
/// <param name="InverseRangePerMetre">One over the distance from the centre.</param>
public readonly record struct Bearing(double U, double V, double InverseRangePerMetre)
{
    /// <summary>Returns how much further this point is from the element at (x, y) than from the centre (d_n).</summary>
    public double ExcessMetres(double xMetres, double yMetres)
    {
        // sqrt(r^2 + r w) - r, rearranged so that it stays exact as the range r grows without bound.
        double w = (InverseRangePerMetre * ((xMetres * xMetres) + (yMetres * yMetres)))
            - (2 * ((U * xMetres) + (V * yMetres)));
        return w / (1 + Math.Sqrt(Math.Max(0, 1 + (InverseRangePerMetre * w))));
    }
}
