namespace XlIrsRx.Core;

/// <summary>Spaces the points of the search grid along one parameter.</summary>
internal static class SearchAxis
{
    // No path is more than half of this from a point, where it keeps four fifths of its power.
    private const double StepRadians = 0.9;

    public static int Count(double span, double radiansPerUnit) =>
        Math.Max(1, (int)Math.Ceiling(Math.Min(span * radiansPerUnit / StepRadians, int.MaxValue / 2)));

    /// <summary>Returns the middle of one of <paramref name="count"/> equal parts of a range.</summary>
    public static double Point(double from, double to, int index, int count) =>
        from + ((to - from) * (index + 0.5) / count);

    public static double[] Cover(double from, double to, double radiansPerUnit)
    {
        int count = Count(to - from, radiansPerUnit);
        return [.. Enumerable.Range(0, count).Select(i => Point(from, to, i, count))];
    }
}
