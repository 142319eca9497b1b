namespace XlIrsRx.Tracker.Filtering;

/// <summary>The learnt process noise of one parameter, and the recent evidence on it.</summary>
/// <remarks>
/// Frames that keep pulling the parameter one way raise the level quickly, and frames that do not let it sink slowly.
/// </remarks>
/// <param name="LogScale">The logarithm of the noise over the least that is assumed.</param>
/// <param name="Score">A fading sum of the frames' scores: it grows while the estimate lags.</param>
/// <param name="ScoreVariance">The variance of that sum if the noise is right.</param>
internal readonly record struct AdaptiveNoise(double LogScale, double Score = 0, double ScoreVariance = 0)
{
    private const double MaxLogScale = 13;

    // The logarithm moves by the rate times the amount by which the sum's normalised square exceeds the usual. A
    // right level gives 1, so it sinks slowly even then.
    private const double LearningRate = 0.12, UsualInnovation = 1.5, MaxInnovation = 12, ScoreFade = 0.75;

    /// <summary>Returns the noise after one more frame.</summary>
    /// <param name="score">The slope of the frame's log likelihood by the parameter's predicted value.</param>
    /// <param name="information">The variance of that score if the prior is right.</param>
    public AdaptiveNoise After(double score, double information)
    {
        double sum = (ScoreFade * Score) + score, variance = (ScoreFade * ScoreFade * ScoreVariance) + information;

        // The sum itself is bounded. A rising level takes information from the frames that follow, so they could
        // never dilute a larger one, and it would drive the level to its limit.
        sum = double.MinMagnitude(sum, Math.CopySign(Math.Sqrt(MaxInnovation * variance), sum));
        double change = LearningRate * ((variance > 0 ? sum * sum / variance : 1) - UsualInnovation);
        return new AdaptiveNoise(LogScale, sum, variance).RaisedBy(change);
    }

    public AdaptiveNoise RaisedBy(double nats) =>
        this with { LogScale = Math.Clamp(LogScale + nats, 0, MaxLogScale) };
}
