using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Some paths, and how well they explain a window.</summary>
internal sealed class Fit(int maxPaths)
{
    public PathSet Paths { get; } = new(maxPaths);

    /// <summary>The weighted energy that the paths leave.</summary>
    public double Energy { get; set; }

    /// <summary>The negative log posterior, up to a constant.</summary>
    public double Cost { get; set; }

    public void SetTo(Fit other)
    {
        Paths.SetTo(other.Paths.All);
        Energy = other.Energy;
        Cost = other.Cost;
    }
}
