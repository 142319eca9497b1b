namespace XlIrsRx.Tracker.Filtering;

/// <summary>Reads from a solved frame which parameters have left their prediction, slowly or at a jump.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ManoeuvreDetector(IteratedEkf update, ProcessNoise noise, int maxPaths)
{
    // A normalised innovation that chance exceeds once in two million.
    private const double JumpInnovation = 25;

    // One jump pulls on other parameters too, so only those with this share of the largest innovation are believed.
    private const double BelievedShare = 0.4;

    private readonly Innovation[] _innovations = new Innovation[maxPaths * noise.Adaptive.Length];

    /// <summary>Adapts each path's process noise to the frame.</summary>
    public void Learn(PathCluster prior)
    {
        for (int path = 0; path < prior.Count; path++)
        {
            for (int adaptive = 0; adaptive < noise.Adaptive.Length; adaptive++)
            {
                if (Measure(prior, path, adaptive) is { Information: > 0 } innovation)
                {
                    ref AdaptiveNoise level = ref prior.Tracks[path].Noise[(int)noise.Adaptive[adaptive].Parameter];
                    level = level.After(innovation.Score, innovation.Information);
                }
            }
        }
    }

    /// <summary>Inflates the prior where it has jumped, and returns whether it has.</summary>
    /// <param name="onlyFades">Only a path's fading counts as a jump.</param>
    public bool AllowJumps(PathCluster prior, bool onlyFades, double channelPower)
    {
        Span<Innovation> innovations = _innovations.AsSpan(0, prior.Count * noise.Adaptive.Length);
        double largest = 0;
        for (int i = 0; i < innovations.Length; i++)
        {
            (int path, int adaptive) = Math.DivRem(i, noise.Adaptive.Length);
            Innovation innovation = Measure(prior, path, adaptive);
            bool isFade = noise.Adaptive[adaptive].IsGain
                && -innovation.Size / prior.Paths[path].Amplitude is > 0.1 and < 1.5;
            innovations[i] = isFade || !onlyFades ? innovation : default;
            largest = Math.Max(largest, innovations[i].Normalised);
        }

        for (int i = 0; i < innovations.Length && largest >= JumpInnovation; i++)
        {
            (int path, int adaptive) = Math.DivRem(i, noise.Adaptive.Length);
            if (innovations[i].Normalised >= Math.Max(JumpInnovation, BelievedShare * largest))
            {
                noise.AllowJump(prior, path, adaptive, innovations[i].Size, channelPower);
                prior.InflateUnknownGain(path);
            }
        }

        return largest >= JumpInnovation;
    }

    // A path of unknown phase is not linear. A parameter that the frame barely touched, or that has not converged,
    // has only numerical errors to show.
    private Innovation Measure(PathCluster prior, int path, int adaptive)
    {
        Innovation innovation = update.InnovationOf(path, adaptive);
        double variance = prior.Variance(path, noise.Adaptive[adaptive].Parameter);
        bool isSound = !prior.HasUnknownPhase(path)
            && innovation.Information * variance > 1e-6
            && innovation.Score * innovation.Score * variance < 1e8;
        return isSound ? innovation : default;
    }
}
