namespace XlIrsRx.Tracker;

internal enum SearchKind
{
    /// <summary>Fits all paths to a few whole frames, from scratch or from those tracked.</summary>
    Refit,

    /// <summary>Looks for weak new paths in what the tracked ones leave of many frames.</summary>
    Look,

    /// <summary>Fits the paths near one delay afresh, in case one of them is really two.</summary>
    Review,
}

/// <summary>When a search makes do with its greedy pass, so that its findings are fresh.</summary>
internal enum Haste
{
    OnceOvertaken,
    FromTheStart,
    Never,
}

/// <summary>What a search is asked to do.</summary>
/// <param name="Start">The history's number for the first frame to search.</param>
/// <param name="Free">The tracked paths here may be moved or dropped; the others are taken as given.</param>
internal readonly record struct SearchRequest(SearchKind Kind, long Start, DelayRegion Free)
{
    /// <summary>The tracked paths have foretold new pilots well, so no wide search for other fits is needed.</summary>
    public bool Trusted { get; init; }

    public Haste Haste { get; init; }

    /// <summary>It seeks nothing, and only tries on new frames what the search before it found in old ones.</summary>
    public bool IsRecheck { get; init; }

    /// <summary>The radio's phase and timing jump, so the frames' alignment is refined with the paths.</summary>
    public bool Realign { get; init; }

    /// <summary>How much the tracked paths left unexplained in the region, which a review has to improve on.</summary>
    public double Disturbance { get; init; }

    /// <summary>The Doppler shifts that new paths can have.</summary>
    public (double Low, double High) DopplerHz { get; init; }

    /// <summary>See <see cref="CodebookSweep.EnergyPerPilot"/>.</summary>
    public double SweepEnergyPerPilot { get; init; }

    public bool IsSweep => SweepEnergyPerPilot > 0;

    /// <summary>Where new paths are sought.</summary>
    public DelayRegion Sought => Kind == SearchKind.Review ? Free : DelayRegion.All;
}

/// <summary>A range of delays.</summary>
internal readonly record struct DelayRegion(double FromNs, double ToNs)
{
    public static DelayRegion All => new(double.NegativeInfinity, double.PositiveInfinity);

    public static DelayRegion None => new(double.PositiveInfinity, double.NegativeInfinity);

    public static DelayRegion Around(double middleNs, double reachNs) => new(middleNs - reachNs, middleNs + reachNs);

    /// <summary>Returns the region once an offset has been added to all delays.</summary>
    public DelayRegion After(CommonOffset offset) => new(FromNs + offset.DelayNs, ToNs + offset.DelayNs);

    public bool Holds(double delayNs) => delayNs >= FromNs && delayNs <= ToNs;

    /// <param name="offset">What has been added to all delays between the path's time and the region's.</param>
    public bool Holds(in PathState path, CommonOffset offset = default) =>
        Holds(path[Parameter.DelayNs] + offset.DelayNs);
}

/// <summary>
/// The paths that a search's findings take the place of: all in a region, but for those that it took as given.
/// </summary>
internal readonly ref struct Replaced(
    DelayRegion region, ReadOnlySpan<PathState> tracked = default, DelayRegion freeThen = default)
{
    private readonly ReadOnlySpan<PathState> _tracked = tracked;

    /// <param name="offset">What has been added to all delays between the path's time and the region's.</param>
    public bool Holds(in PathState path, CommonOffset offset = default)
    {
        // Delays drift, so a path that the search knew is judged by where it was then.
        foreach (ref readonly PathState then in _tracked)
        {
            if (then.Id == path.Id)
            {
                return freeThen.Holds(then);
            }
        }

        return region.Holds(path, offset);
    }
}
