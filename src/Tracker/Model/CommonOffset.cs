namespace XlIrsRx.Tracker.Model;

/// <summary>A phase and a delay that a radio's clocks add to every path alike.</summary>
internal readonly record struct CommonOffset(double PhaseRadians, double DelayNs)
{
    public static CommonOffset operator +(CommonOffset left, CommonOffset right) =>
        new(Math.IEEERemainder(left.PhaseRadians + right.PhaseRadians, Math.Tau), left.DelayNs + right.DelayNs);

    public static CommonOffset operator -(CommonOffset offset) => new(-offset.PhaseRadians, -offset.DelayNs);

    public static CommonOffset operator -(CommonOffset left, CommonOffset right) => left + -right;

    public void AddTo(Span<PathState> paths)
    {
        foreach (ref PathState path in paths)
        {
            path[Parameter.PhaseRadians] += PhaseRadians;
            path[Parameter.DelayNs] += DelayNs;
        }
    }
}
