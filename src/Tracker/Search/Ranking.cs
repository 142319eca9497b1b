namespace XlIrsRx.Tracker.Search;

/// <summary>
/// Copies of the few fits of lowest cost among those offered, best first. Only construction allocates.
/// </summary>
internal sealed class Ranking(int capacity, int maxPaths)
{
    private readonly Fit[] _fits = [.. Enumerable.Range(0, capacity).Select(_ => new Fit(maxPaths))];
    private int _count;
    private int _limit;

    public ReadOnlySpan<Fit> All => _fits.AsSpan(0, _count);

    /// <summary>Empties it, to keep at most so many from now on.</summary>
    public void Clear(int limit) => (_count, _limit) = (0, Math.Min(limit, capacity));

    /// <param name="rival">The place of a fit that cannot be kept beside this one, or -1.</param>
    public void Offer(Fit fit, int rival = -1)
    {
        int place = rival >= 0 ? rival : Math.Min(_count, _limit - 1);
        if (double.IsNaN(fit.Cost) || (place < _count && _fits[place].Cost <= fit.Cost))
        {
            return;
        }

        _count = Math.Max(_count, place + 1);
        for (_fits[place].SetTo(fit); place > 0 && _fits[place - 1].Cost > fit.Cost; place--)
        {
            (_fits[place - 1], _fits[place]) = (_fits[place], _fits[place - 1]);
        }
    }

    public void RemoveAt(int place)
    {
        for (_count--; place < _count; place++)
        {
            (_fits[place], _fits[place + 1]) = (_fits[place + 1], _fits[place]);
        }
    }
}
