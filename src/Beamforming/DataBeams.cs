using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>Both profiles' data beams. Users send in turn, so each has a designer of its own.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DataBeams(Link link) : IDataBeamDesigner
{
    private readonly DataBeamDesigner[] _users = [.. link.Users.Select((_, user) => new DataBeamDesigner(link, user))];

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, double laterSeconds, ReadOnlySpan<BeamStates> beams)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            _users[user].Design(estimates[user], laterSeconds, beams[user]);
        }
    }
}
