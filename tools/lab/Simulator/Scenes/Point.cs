using XlIrsRx.Core;

namespace XlIrsRx.Simulator.Scenes;

/// <summary>A position in metres, or a direction, in the surface's frame: x right, y up, z out of its front.</summary>
internal readonly record struct Point(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    public static Point operator *(double scale, Point a) => new(scale * a.X, scale * a.Y, scale * a.Z);

    /// <summary>Returns the point in front of the surface with these direction cosines and this range.</summary>
    public static Point At(double u, double v, double rangeMetres) =>
        rangeMetres * new Point(u, v, Math.Sqrt(Math.Max(0, 1 - (u * u) - (v * v))));

    public double Dot(Point other) => (X * other.X) + (Y * other.Y) + (Z * other.Z);

    public double DistanceTo(Point other) => (other - this).Length;

    public Point Unit() => 1 / Length * this;

    public Bearing ToBearing()
    {
        double range = Length;
        return new Bearing(X / range, Y / range, 1 / range);
    }
}
