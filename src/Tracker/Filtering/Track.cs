using System.Runtime.CompilerServices;

namespace XlIrsRx.Tracker;

/// <summary>What is remembered of a tracked path besides its parameters.</summary>
internal struct Track
{
    /// <summary>Odds that leave no doubt worth reporting.</summary>
    public const double SureLogOdds = 30;

    /// <summary>How restless each of <see cref="ProcessNoise.Watched"/> has been.</summary>
    public Drifts Drift;

    /// <summary>
    /// The path as it was when last seen well, moved on since then. A fading path's own estimate goes astray.
    /// </summary>
    public PathState Sighted;

    /// <summary>The path's power at its recent best, by which its changes are measured.</summary>
    public double PeakPower { get; set; }

    /// <summary>For how many frames in a row it has been no stronger than its own error.</summary>
    public int FaintFrames { get; set; }

    /// <summary>How many frames have measured the path.</summary>
    public int Frames { get; set; }

    /// <summary>That the path exists.</summary>
    public double LogOdds { get; set; }

    public readonly double Probability => 1 / (1 + Math.Exp(-LogOdds));

    /// <summary>
    /// The log likelihood ratio, present against absent, of the frames that the odds do not yet include.
    /// </summary>
    public double Evidence { get; set; }

    /// <summary>How often the path has been reviewed.</summary>
    public int Reviews { get; set; }

    /// <summary>The history's number for the frame before which it is not reviewed again.</summary>
    public long NextReview { get; set; }

    [InlineArray(ProcessNoise.WatchedCount)]
    internal struct Drifts
    {
        private Drift _first;
    }
}

/// <summary>The learnt process noise of one parameter, and the recent evidence on it.</summary>
/// <param name="LogExcess">The logarithm of the noise over the least that is assumed.</param>
/// <param name="Pull">A fading sum of the frames' scores: it grows while the estimate lags.</param>
/// <param name="PullVariance">The variance of that sum if the noise is right.</param>
internal readonly record struct Drift(double LogExcess, double Pull, double PullVariance);
