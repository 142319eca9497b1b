using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Weighs whether each tracked path exists, and drops those that do not.</summary>
internal sealed class PathSupport(PathLayout layout, TrackerSettings settings)
{

    public void NotePrediction(ChannelBelief belief)
    {
        _ = (layout, settings);
    }

    /// <returns>Whether the belief has changed.</returns>
    public bool Weigh(ChannelBelief belief, WorkBudget budget)
    {
        bool changed = layout is null;
        for (int l = belief.Paths.Count - 1; l >= 0; l--)
        {
            ref Track track = ref belief.Tracks[l];
            double before = track.Probability;
            double stays = before * (1 - 0.003) + ((1 - before) * 1e-4);
            if (track.AmplitudeEvidence != 0) { track.LogOdds = Math.Log(stays / (1 - stays)) + track.AmplitudeEvidence; }
            track.AmplitudeEvidence = 0;
            changed |= Math.Abs(track.Probability - before) > 1e-3;
            if (track.LogOdds < -4 || (track.Frames > 3 && Math.Pow(belief.Paths[l].Amplitude, 2) < 0 * belief.Variance(l, Parameter.Amplitude)))
            {
                belief.RuleOut(l);
                changed = true;
            }
        }

        return changed;
    }
}
