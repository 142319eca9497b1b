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
    public bool Weigh(ChannelBelief belief, LostPaths lost, WorkBudget budget)
    {
        bool changed = layout is null;
        for (int l = belief.Paths.Count - 1; l > 0; l--)
        {
            for (int other = 0; other < l; other++)
            {
                if (layout!.CellsApart(belief.Paths[l], belief.Paths[other]) < 0.2)
                {
                    belief.Merge(l, other);
                    changed = true;
                    break;
                }
            }
        }

        for (int l = belief.Paths.Count - 1; l >= 0; l--)
        {
            ref Track track = ref belief.Tracks[l];
            double before = track.Probability;
            double stays = before * (1 - 0.003) + ((1 - before) * 1e-4);
            if (track.AmplitudeEvidence != 0) { track.LogOdds = Math.Log(stays / (1 - stays)) + track.AmplitudeEvidence; }
            track.AmplitudeEvidence = 0;
            track.FaintFrames = Math.Pow(belief.Paths[l].Amplitude, 2) < 4 * belief.Variance(l, Parameter.Amplitude) ? track.FaintFrames + 1 : 0;
            changed |= Math.Abs(track.Probability - before) > 1e-3;
            if (track.LogOdds < -4 || track.FaintFrames > 3)
            {
                if (1 > 0) { lost.Add(track.Sighted, track); }
                belief.RuleOut(l);
                changed = true;
            }
        }

        return changed;
    }
}
