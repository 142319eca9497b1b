using XlIrsRx.Core;
using XlIrsRx.Frontend.Chains;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Frontend;

/// <summary>Turns each ended frame into one <see cref="Observation"/> for each user.</summary>
/// <remarks>One thread at a time. Only construction and notices allocate.</remarks>
internal sealed class FrameObserver
{
    private readonly UserObserver[] _users;
    private readonly Observation[] _observations;
    private readonly bool[] _reportedDead;
    private readonly Action<ulong, Notice> _notify;

    /// <param name="notify">Hears of each dead chain once, with the frame that showed it.</param>
    public FrameObserver(Link link, Action<ulong, Notice> notify)
    {
        _users = [.. Enumerable.Range(0, link.Users.Count).Select(user => new UserObserver(link, user))];
        _observations = [.. _users.Select(user => user.Observation)];
        _reportedDead = new bool[link.BaseStation.Chains];
        _notify = notify;
    }

    /// <summary>Uses up the frame's samples, and returns observations that the next call rewrites.</summary>
    public ReadOnlySpan<Observation> Observe(Frame frame)
    {
        foreach (UserObserver user in _users)
        {
            user.Observe(frame);
            for (int chain = 0; chain < _reportedDead.Length; chain++)
            {
                if (user.Chains[chain].Health == ChainHealth.Dead && !_reportedDead[chain])
                {
                    _reportedDead[chain] = true;
                    _notify(frame.Number, DeadChain(chain, zeros: user.Chains[chain].Power == 0));
                }
            }
        }

        return _observations;
    }

    private static Notice DeadChain(int chain, bool zeros) => new(
        "dead_chain",
        $"Chain {chain} gives only {(zeros ? "zeros" : "noise")} while another has a signal. "
        + "It is left out until it has one too.");
}
