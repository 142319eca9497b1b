using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>Chooses, pilot by pilot, the beams that teach the tracker most about one user.</summary>
/// <remarks>
/// A beam straight at a path measures its gain and delay but is flat in its direction; a pair of beams to either
/// side measures the direction too. Spreading the user's beam costs as much gain as spreading the surface's, so each
/// pilot serves the paths that leave the user one way, beginning with the path that is least well known.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PilotAimer(Link link, int user, SteerableArray surface, SeededRandom random)
{
    // How far to either side a pair of beams stands, in the radians of Resolution, and how often it is the user's.
    private const double ProbeRadians = 0.8, RangeProbeRadians = 0.6, UserProbeShare = 0.3;

    // A path gets a beam if it is this needy beside the neediest, and a whole pilot then meets half its need.
    private const double MinShare = 0.1, MetShare = 0.5;

    // Needs are jittered by this many nats, so that no path waits for ever behind one that pilots cannot help.
    private const double NeedJitter = 0.3;

    // Exploring around known paths takes this many beams, scattered by this much.
    private const int NearBeams = 6, NearUserBeams = 2;
    private const double NearURadians = 8, NearVRadians = 3, NearUserRadians = 1;

    private readonly Resolution _resolution = Resolution.Of(link, user);
    private readonly double[] _needs = new double[ChannelEstimate.MaxPaths];
    private readonly double[] _weights = new double[ChannelEstimate.MaxPaths];
    private long _explored;
    private bool _hasSounded;

    public SteerableArray Antennas { get; } = SteerableArray.OfUser(link, user, random);

    public void StartFrame(ChannelEstimate estimate)
    {
        _hasSounded = false;
        for (int l = 0; l < estimate.Paths.Length; l++)
        {
            ChannelPath path = estimate.Paths[l];
            _needs[l] = path.Direct ? 0 : path.ErrorShare * Math.Exp(NeedJitter * random.NextNormal());
        }
    }

    /// <summary>Adds beams on known paths to the surface's unquantised weights and the user's.</summary>
    /// <param name="strength">This user's amplitude in the surface's unquantised weights.</param>
    /// <returns>The summed sizes of the paths' gains, each times the share of both arrays' amplitude it gets.</returns>
    public double Exploit(ReadOnlySpan<ChannelPath> paths, double strength)
    {
        int lead = Neediest(paths.Length);
        if (lead < 0)
        {
            return 0;
        }

        // The user's beam leans towards the other needy paths that it can reach.
        double cosine = paths[lead].UserCosine, pulled = 0, total = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            double need = _needs[l] * UserGain(paths[l].UserCosine - cosine);
            (pulled, total) = (pulled + (need * paths[l].UserCosine), total + need);
        }

        cosine = pulled / total;
        bool probeUser = _resolution.RadiansPerUserCosine > 0 && random.NextUniform() < UserProbeShare;
        AddUserBeams(cosine, probeUser);

        double squares = 0, lit = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            double share = _needs[l] * UserGain(paths[l].UserCosine - cosine) / _needs[lead];
            _weights[l] = share > MinShare ? Math.Sqrt(share) : 0;
            squares += _weights[l] * _weights[l];
        }

        for (int l = 0; l < paths.Length; l++)
        {
            if (_weights[l] > 0)
            {
                double weight = _weights[l] / Math.Sqrt(squares);
                AddSurfaceBeams(paths[l].Source, strength * weight, probe: !probeUser);
                _needs[l] *= 1 - (MetShare * weight);
                lit += weight * paths[l].Gain.Magnitude * Math.Sqrt(UserGain(paths[l].UserCosine - cosine));
            }
        }

        return lit;
    }

    /// <summary>Adds beams that look for new paths. An array that is given none sounds a wide beam.</summary>
    /// <remarks>
    /// A frame's first such pilot looks everywhere. New paths mostly leave the user much as old ones do, or come from
    /// beside them, so the others look there by turns.
    /// </remarks>
    public void Explore(ChannelEstimate estimate, double strength)
    {
        int turn = _hasSounded && !estimate.Paths.IsEmpty ? (int)(_explored++ % 4) : -1;
        _hasSounded = true;
        for (int beam = 0; turn is 0 or 2 && beam < NearUserBeams; beam++)
        {
            double cosine = AnyPlace(estimate).UserCosine + Offset(NearUserRadians, _resolution.RadiansPerUserCosine);
            Antennas.AddBeam(new Bearing(cosine, 0, 0), random.NextPhasor());
        }

        for (int beam = 0; turn is 1 && beam < NearBeams; beam++)
        {
            if (AnyPlace(estimate) is { Direct: false, Source: var near })
            {
                double u = near.U + Offset(NearURadians, _resolution.RadiansPerU);
                double v = near.V + Offset(NearVRadians, _resolution.RadiansPerV);
                surface.AddBeam(near with { U = u, V = v }, strength / Math.Sqrt(NearBeams) * random.NextPhasor());
            }
        }
    }

    private ChannelPath AnyPlace(ChannelEstimate estimate)
    {
        int pick = random.NextBelow(estimate.Paths.Length + estimate.Places.Length);
        return pick < estimate.Paths.Length ? estimate.Paths[pick] : estimate.Places[pick - estimate.Paths.Length];
    }

    private int Neediest(int paths)
    {
        int lead = -1;
        for (int l = 0; l < paths; l++)
        {
            lead = _needs[l] > (lead < 0 ? 0 : _needs[lead]) ? l : lead;
        }

        return lead;
    }

    // The main lobe's power, near enough.
    private double UserGain(double offset) => Math.Exp(-(offset * _resolution.RadiansPerUserCosine).Squared());

    private double Offset(double radians, double radiansPerUnit) =>
        radiansPerUnit > 0 ? radians * random.NextNormal() / radiansPerUnit : 0;

    private void AddUserBeams(double cosine, bool probe)
    {
        double offset = probe ? ProbeRadians / _resolution.RadiansPerUserCosine : 0;
        Antennas.AddBeam(new Bearing(cosine + offset, 0, 0), random.NextPhasor());
        if (probe)
        {
            Antennas.AddBeam(new Bearing(cosine - offset, 0, 0), random.NextPhasor());
        }
    }

    private void AddSurfaceBeams(Bearing source, double weight, bool probe)
    {
        if (!probe)
        {
            surface.AddBeam(source, weight * random.NextPhasor());
            return;
        }

        double u = Offset(ProbeRadians, _resolution.RadiansPerU), v = Offset(ProbeRadians, _resolution.RadiansPerV);
        double inverseRange = Offset(RangeProbeRadians, _resolution.RadianMetresPerInverseRange);
        Complex first = weight / Math.Sqrt(2) * random.NextPhasor();
        Complex second = weight / Math.Sqrt(2) * random.NextPhasor();
        surface.AddBeam(new Bearing(source.U + u, source.V + v, source.InverseRangePerMetre + inverseRange), first);
        surface.AddBeam(new Bearing(source.U - u, source.V - v, source.InverseRangePerMetre - inverseRange), second);
    }
}
