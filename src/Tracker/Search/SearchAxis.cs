using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Search;

/// <summary>Spaces the points of the search grid along each parameter.</summary>
/// <param name="StepRadians">
/// In the figures of <see cref="Resolution"/>. No path is more than half of it from a point.
/// </param>
internal readonly record struct SearchAxis(double StepRadians)
{
    /// <summary>A path keeps at least four fifths of its power at the nearest point.</summary>
    public static SearchAxis Fine => new(0.9);

    /// <summary>A path keeps at least two thirds, and refinement has further to go.</summary>
    public static SearchAxis Coarse => new(1.25);

    /// <summary>Returns the middle of one of <paramref name="count"/> equal parts of a range.</summary>
    public static double Point(double from, double to, int index, int count) =>
        from + ((to - from) * (index + 0.5) / count);

    public int Count(double span, double radiansPerUnit) =>
        Math.Max(1, (int)Math.Ceiling(Math.Min(span * radiansPerUnit / StepRadians, int.MaxValue / 2)));

    public double[] Cover(double from, double to, double radiansPerUnit)
    {
        int count = Count(to - from, radiansPerUnit);
        return [.. Enumerable.Range(0, count).Select(i => Point(from, to, i, count))];
    }
}
