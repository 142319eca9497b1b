namespace XlIrsRx.Tracker;

/// <summary>
/// Reads from a solved frame which parameters have strayed from their prediction, slowly or at a leap.
/// </summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class JumpFinder(PathLayout layout, FrameUpdate update, ProcessNoise noise, int maxPaths)
{
    // A parameter that one frame pulls by this many squared deviations has jumped.
    private const double JumpSurprise = 25;

    // One leap pulls on other parameters too, so only those with this share of the largest surprise are believed.
    private const double BelievedShare = 0.4;

    private readonly (double Size, double Surprise)[] _jumps =
        new (double, double)[maxPaths * ProcessNoise.WatchedCount];

    /// <summary>Loosens the prior where it has leapt, and returns whether it has.</summary>
    /// <param name="learn">The process noise learns from the frame too.</param>
    /// <param name="onlyFades">Only a path's fading counts as a leap.</param>
    public bool LoosenJumps(ChannelBelief prior, bool learn, bool onlyFades)
    {
        Span<(double Size, double Surprise)> jumps = _jumps.AsSpan(0, prior.Paths.Count * ProcessNoise.WatchedCount);
        double worst = 0;
        for (int i = 0; i < jumps.Length; i++)
        {
            (int path, int watched) = Math.DivRem(i, ProcessNoise.WatchedCount);
            jumps[i] = Weigh(prior, path, watched, learn);
            double fade = ProcessNoise.Watched[watched] == Parameter.Amplitude
                ? -jumps[i].Size / prior.Paths[path].Amplitude
                : 0;
            jumps[i] = !onlyFades || fade is > 0.1 and < 1.5 ? jumps[i] : default;
            worst = Math.Max(worst, jumps[i].Surprise);
        }

        for (int i = 0; i < jumps.Length && worst >= JumpSurprise; i++)
        {
            (int path, int watched) = Math.DivRem(i, ProcessNoise.WatchedCount);
            if (jumps[i].Surprise >= Math.Max(JumpSurprise, BelievedShare * worst))
            {
                noise.AllowJump(prior, path, watched, jumps[i].Size);
                prior.LoosenUnknownGain(path);
            }
        }

        return worst >= JumpSurprise;
    }

    private (double Size, double Surprise) Weigh(ChannelBelief prior, int path, int watched, bool learn)
    {
        // A loose path is not linear.
        Parameter parameter = ProcessNoise.Watched[watched];
        if (layout.PlaceOf(parameter) < 0 || prior.HasLooseGain(path))
        {
            return default;
        }

        // A parameter that the frame barely touched, or that has not converged, has only numerical errors to show.
        (double score, double information) = update.Evidence(prior.IndexOf(path, parameter));
        double variance = prior.Variance(path, parameter);
        if (!(information * variance > 1e-6 && score * score * variance < 1e8))
        {
            return default;
        }

        if (learn)
        {
            ProcessNoise.Learn(ref prior.Tracks[path].Drift[watched], score, information);
        }

        return (score / information, score * score / information);
    }
}
