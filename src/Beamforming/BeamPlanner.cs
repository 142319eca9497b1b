using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>Designs a link's plans from its users' estimates.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class BeamPlanner
{
    private readonly Link _link;
    private readonly SeededRandom _random;
    private readonly SteerableArray _surface;
    private readonly PilotAimer[] _aimers;
    private readonly DataBeamDesigner[] _dataDesigners;
    private readonly byte[] _combiners;
    private double _exploringOwed;

    public BeamPlanner(Link link)
    {
        _link = link;
        _random = new SeededRandom(link.Seed, stream: 0);
        _surface = SteerableArray.OfSurface(link);
        _aimers = [.. Enumerable.Range(0, link.Users.Count).Select(user => new PilotAimer(link, user, _surface, _random))];
        _dataDesigners = [.. _aimers.Select((aimer, user) => new DataBeamDesigner(link, user, _surface, aimer.Antennas))];
        _combiners = Combiners(link);
    }

    /// <summary>Writes the plan with which a link starts.</summary>
    public void DesignFirst(BeamPlan plan) => Design([], plan);

    /// <summary>Writes the plan for the frame after that of the estimates, one for each user.</summary>
    public void Design(ReadOnlySpan<ChannelEstimate> estimates, BeamPlan plan)
    {
        plan.Kind = KindFor(estimates);
        plan.PilotCount = plan.Kind == PlanKind.Track ? _link.Timing.TrackingPilots : _link.Timing.AcquisitionPilots;
        plan.HasData = plan.Kind != PlanKind.Acquire;
        for (int user = 0; user < estimates.Length; user++)
        {
            _aimers[user].StartFrame(estimates[user]);
        }

        double exploringShare = ExploringShare(plan.Kind, estimates);
        foreach (BeamStates beams in plan.Pilots.AsSpan(0, plan.PilotCount))
        {
            _exploringOwed += exploringShare;
            bool exploring = _exploringOwed >= 1;
            _exploringOwed -= exploring ? 1 : 0;
            DesignPilot(plan.Kind == PlanKind.Acquire ? [] : estimates, exploring, beams);
        }

        // Data fills the frame after its pilots.
        Timing timing = _link.Timing;
        double laterSeconds = (1.5 * timing.FramePeriodSeconds) + (0.5 * plan.PilotCount * timing.PilotIntervalSeconds);
        for (int user = 0; plan.HasData && user < estimates.Length; user++)
        {
            _dataDesigners[user].Design(estimates[user], laterSeconds, plan.Data[user]);
            _combiners.CopyTo(plan.Data[user].Combiners, 0);
        }
    }

    private static PlanKind KindFor(ReadOnlySpan<ChannelEstimate> estimates)
    {
        (bool anyKnown, bool allSettled) = (false, true);
        foreach (ChannelEstimate estimate in estimates)
        {
            anyKnown |= estimate.Wanted != PlanKind.Acquire;
            allSettled &= estimate.Wanted == PlanKind.Track;
        }

        return !anyKnown ? PlanKind.Acquire : allSettled ? PlanKind.Track : PlanKind.Explore;
    }

    // Pilots go where the error is: to the known paths, or to those thought to be missing.
    private static double ExploringShare(PlanKind kind, ReadOnlySpan<ChannelEstimate> estimates)
    {
        double missing = 0;
        foreach (ChannelEstimate estimate in estimates)
        {
            missing = Math.Max(missing, estimate.MissingShare / Math.Pow(10, estimate.ExpectedNmseDb / 10));
        }

        return kind == PlanKind.Track ? double.Lerp(0.17, 0.6, Math.Clamp(missing, 0, 1)) : 0.7;
    }

    // Every chain is aimed at the surface. Each is turned by a part of a step, so that coarse phase shifters round
    // differently on each and their errors average out.
    private static byte[] Combiners(Link link)
    {
        BaseStation station = link.BaseStation;
        int antennas = station.Array.Antennas, steps = 1 << station.Array.PhaseBits;
        byte[] states = new byte[station.Chains * antennas];
        for (int i = 0; i < states.Length; i++)
        {
            (int chain, int antenna) = Math.DivRem(i, antennas);
            double turns = station.Array.PositionMetres(antenna) * station.SurfaceCosine / link.Carrier.WavelengthMetres;
            double dither = steps > 16 || antennas == 1 ? 0 : (double)chain / station.Chains;
            states[i] = (byte)(((long)Math.Round((turns * steps) + dither) & (steps - 1)) * (256 / steps));
        }

        return states;
    }

    private void DesignPilot(ReadOnlySpan<ChannelEstimate> estimates, bool exploring, BeamStates beams)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            // The user who is less well known gets more of the shared surface.
            double strength = Math.Pow(10, Math.Clamp(estimates[user].ExpectedNmseDb, -60, 0) / 40);
            if (exploring)
            {
                _aimers[user].Explore(estimates[user].Paths, strength);
            }
            else
            {
                _aimers[user].Exploit(estimates[user].Paths, strength);
            }
        }

        _surface.Set(beams.Surface, _random);
        _combiners.CopyTo(beams.Combiners, 0);
        for (int user = 0; user < _aimers.Length; user++)
        {
            _aimers[user].Antennas.Set(beams.Precoders[user], _random);
        }
    }
}
