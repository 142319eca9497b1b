using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// Puts what a search found into the tracked belief, and gives paths their ids. It belongs to the frame loop.
/// </summary>
internal sealed class FindingsMerger(PathLayout layout, int maxPaths)
{
    // Found and tracked paths that are no more cells apart than this, in any parameter, are the same path.
    private const double SameCells = 0.6;

    // A new path is reviewed no sooner than this, by when pilots have been aimed at it.
    private const int FirstReviewFrames = 5;

    private uint _lastId;

    /// <summary>
    /// Replaces a region's paths by those found, and returns the power of the surface's paths that are new.
    /// </summary>
    public double Merge(ChannelBelief found, Replaced region, double covarianceScale, long frame, ChannelBelief belief)
    {
        double bornPower = 0;
        Track newborn = ProcessNoise.Newborn(belief.Tracks) with { NextReview = frame + FirstReviewFrames };
        for (int l = 0; l < found.Paths.Count; l++)
        {
            ref PathState path = ref found.Paths[l];
            int same = IndexOfSame(path, region, belief);
            path.Id = same < 0 ? ++_lastId : belief.Paths[same].Id;
            Track track = same < 0 ? newborn : ProcessNoise.Calmed(belief.Tracks[same]);
            found.Tracks[l] = track with { LogOdds = found.Tracks[l].LogOdds, Sighted = path };
            bornPower += same < 0 && !path.Direct ? path.Amplitude * path.Amplitude : 0;
            if (same >= 0)
            {
                belief.Forget(same);
            }
        }

        for (int l = belief.Paths.Count - 1; l >= 0; l--)
        {
            if (region.Holds(belief.Paths[l]))
            {
                belief.Forget(l);
            }
        }

        while (belief.Paths.Count + found.Paths.Count > maxPaths)
        {
            belief.Forget(Weakest(belief));
        }

        belief.AddIndependent(found, covarianceScale);
        return bornPower;
    }

    private static int Weakest(ChannelBelief belief)
    {
        int weakest = 0;
        for (int l = 1; l < belief.Paths.Count; l++)
        {
            weakest = Math.Abs(belief.Paths[l].Amplitude) < Math.Abs(belief.Paths[weakest].Amplitude) ? l : weakest;
        }

        return weakest;
    }

    // A path that the search was given keeps its id through it. Otherwise the nearest in the region will do.
    private int IndexOfSame(in PathState path, Replaced region, ChannelBelief belief)
    {
        (int best, double nearest) = (-1, SameCells);
        for (int l = 0; l < belief.Paths.Count; l++)
        {
            ref readonly PathState tracked = ref belief.Paths[l];
            double cells =
                tracked.Id == path.Id ? -1 : region.Holds(tracked) ? layout.CellsApart(path, tracked) : SameCells;
            (best, nearest) = cells < nearest ? (l, cells) : (best, nearest);
        }

        return best;
    }
}
