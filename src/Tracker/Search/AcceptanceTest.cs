namespace XlIrsRx.Tracker.Search;

/// <summary>
/// Whether a candidate is to replace the incumbent paths: the log odds, in nats, that it is the better.
/// </summary>
/// <param name="FittedGain">On the frames that it was fitted to, with the price of its paths.</param>
/// <param name="HeldOutGain">On pilots that neither side was fitted to.</param>
internal readonly record struct AcceptanceTest(double FittedGain, double HeldOutGain = 0)
{
    // A search picks the best of very many fits, so no gain on its own frames outweighs a frame that says otherwise.
    private const double MaxFittedGain = 10;

    // An error above the noise is that of a few paths, and spans about this many of a pilot's samples.
    private const double ErrorSamples = 1.5;

    public double LogOdds => Math.Min(FittedGain, MaxFittedGain) + HeldOutGain;

    /// <summary>Whether more pilots could hardly change the outcome.</summary>
    public bool IsDecided => Math.Abs(LogOdds) > 3 * MaxFittedGain;

    public bool Passes => FittedGain > 0 && LogOdds > 0;

    /// <summary>Returns the test after one more held-out pilot.</summary>
    /// <param name="incumbentError">The energy that the incumbent's prediction leaves, over the noise variance.</param>
    /// <param name="samples">Of how many samples those are the energies.</param>
    public AcceptanceTest With(double incumbentError, double candidateError, int samples)
    {
        var likelihood = new RobustLikelihood(1, samples + Math.Sqrt(samples), ErrorSamples);
        double gain = likelihood.Cost(incumbentError) - likelihood.Cost(candidateError);
        return this with { HeldOutGain = HeldOutGain + gain };
    }
}
