using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>Stage II while tracking: weighs whether each path is still there, and drops those that are not.</summary>
/// <remarks>
/// A support is a Markov chain from frame to frame, and each frame's likelihood ratio updates it. That alone would let
/// a path live on with a gain that has faded to nothing, so Module A also weighs each doubtful gain against the double
/// Gaussian prior. It belongs to the frame loop. Only construction allocates.
/// </remarks>
internal sealed class PathSupport(PathLayout layout, TrackerSettings settings)
{
    // The chain's steps, from present to absent and back (lambda).
    private const double DeathProbability = 0.003, ReturnProbability = 1e-4;
    private const double DroppedLogOdds = -5;

    // Of a tracked path's being there, before its present gain is looked at.
    private const double TrackedLogOdds = 1.5;

    // In squared amplitudes over their variance: above the first a path needs no particles, and under the second it
    // adds more error than it removes.
    private const double SureRatio = 40, FaintRatio = 4;
    private const int MostFaintFrames = 3;

    // Paths that come closer than this many cells in every parameter are one.
    private const double MergeCells = 0.2;

    private readonly GainParticles _particles =
        new(layout, settings, new SeededRandom(layout.Link.Seed, 100 + (ulong)layout.User));
    private readonly int[] _doubtful = new int[settings.MaxPaths];

    /// <summary>Brings the odds up to date with the frames that the belief has taken in.</summary>
    /// <returns>Whether the estimate has changed enough to be written again.</returns>
    public bool Weigh(ChannelBelief belief, LostPaths lost, WorkBudget budget)
    {
        int count = belief.Paths.Count;
        MergeTwins(belief);
        _particles.Clear();
        bool changed = false;
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref Track track = ref belief.Tracks[l];
            double ratio = belief.Clearness(l), before = track.Probability;
            track.FaintFrames = ratio < FaintRatio ? track.FaintFrames + 1 : 0;
            if (settings.StageTwo && track.Evidence != 0)
            {
                double predicted = double.Lerp(ReturnProbability, 1 - DeathProbability, before);
                (track.LogOdds, track.Evidence) = (Scalars.LogOdds(predicted) + track.Evidence, 0);
                changed |= Math.Abs(track.Probability - before) > 1e-3;
                if (ratio < SureRatio && !budget.IsSpent)
                {
                    double rmsAmplitude = belief.Paths.RmsAmplitude(belief.Paths[l].Direct);
                    _doubtful[_particles.Add(belief, l, rmsAmplitude, TrackedLogOdds)] = l;
                }
            }
        }

        changed |= WeighDoubtful(belief, budget);
        DropAbsent(belief, lost);
        return changed || belief.Paths.Count != count;
    }

    private static void DropAbsent(ChannelBelief belief, LostPaths lost)
    {
        for (int l = belief.Paths.Count - 1; l >= 0; l--)
        {
            if (belief.Tracks[l].LogOdds < DroppedLogOdds || belief.Tracks[l].FaintFrames > MostFaintFrames)
            {
                lost.Add(belief.Tracks[l]);
                belief.RuleOut(l);
            }
        }
    }

    private bool WeighDoubtful(ChannelBelief belief, WorkBudget budget)
    {
        if (_particles.Count == 0)
        {
            return false;
        }

        _particles.Run(budget);
        for (int i = 0; i < _particles.Count; i++)
        {
            ref Track track = ref belief.Tracks[_doubtful[i]];
            track.LogOdds = Math.Min(track.LogOdds, _particles.LogOdds(i));
        }

        return true;
    }

    private void MergeTwins(ChannelBelief belief)
    {
        for (int l = belief.Paths.Count - 1; l > 0; l--)
        {
            for (int other = 0; other < l; other++)
            {
                if (layout.CellsApart(belief.Paths[l], belief.Paths[other]) < MergeCells)
                {
                    belief.Merge(l, other);
                    break;
                }
            }
        }
    }
}
