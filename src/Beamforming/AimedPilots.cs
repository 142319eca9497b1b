using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>The default profile's pilots: each either measures known paths or looks for new ones, for all users at once.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class AimedPilots : IPilotDesigner
{
    // Shares of a frame's pilots. A third costs the known paths 1 dB, and shows a new one within a frame or two.
    private const double LeastExploring = 0.3334, MostExploring = 0.7, MostExploringWhenLong = 0.8;

    private readonly SteerableArray _surface;
    private readonly PilotAimer[] _aimers;
    private double _exploringOwed;

    public AimedPilots(Link link)
    {
        var random = new SeededRandom(link.Seed, stream: 0);
        _surface = SteerableArray.OfSurface(link, random);
        _aimers = [.. Enumerable.Range(0, link.Users.Count).Select(user => new PilotAimer(link, user, _surface, random))];
    }

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            _aimers[user].StartFrame(estimates[user]);
        }

        double exploringShare = ExploringShare(kind, estimates);
        foreach (BeamStates beams in pilots)
        {
            _exploringOwed += exploringShare;
            bool exploring = _exploringOwed >= 1;
            _exploringOwed -= exploring ? 1 : 0;
            DesignPilot(estimates, exploring, beams);
        }
    }

    // Pilots go where the error is: to the known paths, or to those thought to be missing.
    private static double ExploringShare(PlanKind kind, ReadOnlySpan<ChannelEstimate> estimates)
    {
        double missing = 0;
        foreach (ChannelEstimate estimate in estimates)
        {
            missing = Math.Max(missing, estimate.MissingShare / Math.Pow(10, estimate.ExpectedNmseDb / 10));
        }

        return double.Lerp(LeastExploring, kind == PlanKind.Track ? MostExploring : MostExploringWhenLong, Math.Clamp(missing, 0, 1));
    }

    private void DesignPilot(ReadOnlySpan<ChannelEstimate> estimates, bool exploring, BeamStates beams)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            if (estimates[user].Wanted == PlanKind.Acquire)
            {
                continue;
            }

            // The user who is less well known gets more of the shared surface.
            double strength = Math.Pow(10, Math.Clamp(estimates[user].ExpectedNmseDb, -60, 0) / 40);
            if (exploring)
            {
                _aimers[user].Explore(estimates[user], strength);
            }
            else
            {
                _aimers[user].Exploit(estimates[user].Paths, strength);
            }
        }

        _surface.Set(beams.Surface);
        for (int user = 0; user < _aimers.Length; user++)
        {
            _aimers[user].Antennas.Set(beams.Precoders[user]);
        }
    }
}
