namespace XlIrsRx.Tracker;

/// <summary>The tracker's constants.</summary>
internal sealed record TrackerSettings
{
    public static TrackerSettings Default { get; } = new();
}
