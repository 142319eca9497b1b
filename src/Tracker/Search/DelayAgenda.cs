namespace XlIrsRx.Tracker;

/// <summary>Keeps track of the delays at which a search has still to look.</summary>
internal sealed class DelayAgenda(PathLayout layout, ResidualProfile profile)
{
    // A try at one delay of the grid settles this many on either side.
    private const int Reach = 2;

    // A crowd is more paths at one delay than this.
    private const double LeastCrowd = 1.5;

    private readonly bool[] _grownInVain = new bool[profile.Delays.Count];
    private readonly bool[] _revisited = new bool[profile.Delays.Count];

    public void Open(DelayRegion region)
    {
        for (int i = 0; i < _revisited.Length; i++)
        {
            _revisited[i] = _grownInVain[i] = !region.Holds(profile.Delays.DelayNs(i));
        }
    }

    /// <summary>Returns the strongest delay of the profile that may still yield a path, or -1.</summary>
    public int NextToGrow()
    {
        int delay = -1;
        for (int i = 0; i < _grownInVain.Length; i++)
        {
            delay = !_grownInVain[i] && (delay < 0 || profile.Energies[i] > profile.Energies[delay]) ? i : delay;
        }

        return delay;
    }

    /// <summary>Gives up growing at a delay, and where its energy leaks to: paths found there would be false.</summary>
    public void CloseToGrowth(int delay)
    {
        for (int i = 0; i < _grownInVain.Length; i++)
        {
            _grownInVain[i] |= Math.Abs(i - delay) <= Reach || profile.MayBeSidelobe(i, delay);
        }
    }

    /// <summary>
    /// Returns the most crowded delay that has not been revisited, or -1, and how many paths share it.
    /// </summary>
    public (int Delay, double Size) NextCrowd(ReadOnlySpan<PathState> paths)
    {
        (int delay, double size) = (-1, LeastCrowd);
        for (int i = 0; i < _revisited.Length; i++)
        {
            double crowding = _revisited[i] ? 0 : Crowding(paths, i);
            (delay, size) = crowding > size ? (i, crowding) : (delay, size);
        }

        return (delay, size);
    }

    public void CloseCrowd(int delay) =>
        _revisited.AsSpan(Math.Max(0, delay - Reach)..Math.Min(_revisited.Length, delay + Reach + 1)).Fill(true);

    // Energy that no single path could explain counts as two more, and a little extra to find its peak.
    private double Crowding(ReadOnlySpan<PathState> paths, int delay)
    {
        double count = profile.IsUnexplained(delay)
            ? 2 + (0.1 * Math.Log(profile.Energies[delay] / profile.NoiseEnergy))
            : 0;
        foreach (ref readonly PathState path in paths)
        {
            double apart = (path[Parameter.DelayNs] - profile.Delays.DelayNs(delay)) / (0.8 * layout.DelayCellNs);
            count += 1 / (1 + (apart * apart * apart * apart));
        }

        return count;
    }
}
