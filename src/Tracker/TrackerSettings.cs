namespace XlIrsRx.Tracker;

/// <summary>The tracker's constants.</summary>
internal sealed record TrackerSettings
{
    public static TrackerSettings Default { get; } = new();

    /// <summary>The most paths tracked for one user. A frame's time grows with the cube of the number tracked.</summary>
    public int MaxPaths { get; init; } = 24;

    /// <summary>How many partial fits the search keeps where paths crowd into one delay.</summary>
    public int SearchWidth { get; init; } = 8;

    /// <summary>The work after which a search stops looking for better fits, in multiply-adds.</summary>
    public double SearchMultiplyAdds { get; init; } = 2e9;
}
