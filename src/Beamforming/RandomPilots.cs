using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>Pilots with an independent random phase on every element and antenna, whatever is known.</summary>
internal sealed class RandomPilots(Link link) : IPilotDesigner
{
    private readonly SeededRandom _random = new(link.Seed, stream: 1);
    private readonly BeamQuantiser _surface = BeamQuantiser.For(link.Surface);
    private readonly BeamQuantiser[] _users = [.. link.Users.Select(user => BeamQuantiser.For(user.Array))];

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
    {
        foreach (BeamStates beams in pilots)
        {
            _surface.Scatter(_random, beams.Surface);
            for (int user = 0; user < _users.Length; user++)
            {
                _users[user].Scatter(_random, beams.Precoders[user]);
            }
        }
    }
}
