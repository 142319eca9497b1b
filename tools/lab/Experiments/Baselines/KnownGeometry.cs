using XlIrsRx.Core;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>Writes a user's true paths at a time, and returns how many. Their gains are not looked at.</summary>
internal delegate int PathOracle(int user, double timeSeconds, Span<ChannelPath> paths);

/// <summary>
/// The baseline with perfect Doppler and offsets: puts the oracle's geometry in place of the estimate's.
/// </summary>
internal sealed class KnownGeometry(PathOracle oracle)
{
    private readonly ChannelPath[] _paths = new ChannelPath[ChannelEstimate.MaxPaths];

    /// <summary>
    /// Sets each path's geometry at the channel's time, and adds those that are missing with no gain yet.
    /// </summary>
    public void Impose(int user, SparseChannel channel)
    {
        double moment = 0, squares = 0;
        foreach (ChannelPath path in _paths.AsSpan(0, oracle(user, channel.TimeSeconds, _paths)))
        {
            int l = 0;
            while (l < channel.Count && channel[l].State.Id != path.Id + 1)
            {
                l++;
            }

            if (path.Direct || (l == channel.Count && channel.IsFull))
            {
                continue;
            }

            if (l == channel.Count)
            {
                channel.Add(new PathState { Id = path.Id + 1, Gain = 1e-3 });
                channel[l].Probability = 0.5;
            }

            ref Atom atom = ref channel[l];
            Place(ref atom.State, path);
            Place(ref atom.Expected, path);
            atom.Variance[Parameter.UserCosine] = 0;
            (moment, squares) =
                (moment + (path.DopplerHz * path.UserCosine), squares + (path.UserCosine * path.UserCosine));
        }

        (channel.DopplerHz, channel.DopplerVariance) = (squares > 0 ? moment / squares : 0, 0);
    }

    private static void Place(ref PathState state, in ChannelPath path) =>
        (state.Source, state[Parameter.DelayNs], state[Parameter.UserCosine]) =
            (path.Source, path.DelaySeconds * 1e9, path.UserCosine);
}
