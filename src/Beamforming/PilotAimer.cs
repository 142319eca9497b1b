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
    private readonly Resolution _resolution = Resolution.Of(link, user);
    private readonly double[] _needs = new double[ChannelEstimate.MaxPaths];
    private readonly double[] _weights = new double[ChannelEstimate.MaxPaths];
    private int _explored;
    private bool _flooded;

    public SteerableArray Antennas { get; } = SteerableArray.OfUser(link, user, random);

    public void StartFrame(ChannelEstimate estimate)
    {
        _flooded = false;
        for (int l = 0; l < estimate.Paths.Length; l++)
        {
            _needs[l] = estimate.Paths[l].Direct ? 0 : estimate.Paths[l].ErrorShare * Math.Exp(0.3 * random.NextNormal());
        }
    }

    /// <summary>Adds beams on known paths to the surface's wish and the user's.</summary>
    /// <param name="strength">This user's amplitude in the surface's wish.</param>
    public void Exploit(ReadOnlySpan<ChannelPath> paths, double strength)
    {
        int lead = Neediest(paths.Length);
        if (lead < 0)
        {
            return;
        }

        // The user's beam leans towards the other needy paths that it can reach.
        double cosine = paths[lead].UserCosine, pulled = 0, total = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            double need = _needs[l] * UserGain(paths[l].UserCosine - cosine);
            (pulled, total) = (pulled + (need * paths[l].UserCosine), total + need);
        }

        cosine = pulled / total;
        bool probeUser = _resolution.RadiansPerUserCosine > 0 && random.NextUniform() < 0.3;
        AddUserBeams(cosine, probeUser);

        double squares = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            double share = _needs[l] * UserGain(paths[l].UserCosine - cosine) / _needs[lead];
            _weights[l] = share > 0.1 ? Math.Pow(share, 0.5) : 0;
            squares += _weights[l] * _weights[l];
        }

        for (int l = 0; l < paths.Length; l++)
        {
            if (_weights[l] > 0)
            {
                double weight = _weights[l] / Math.Sqrt(squares);
                AddSurfaceBeams(paths[l].Source, strength * weight, probe: !probeUser);
                _needs[l] *= 1 - (0.5 * weight);
            }
        }
    }

    /// <summary>Adds beams that look for new paths, by turns everywhere and around the known ones.</summary>
    public void Explore(ChannelEstimate estimate, double strength)
    {
        ReadOnlySpan<ChannelPath> paths = estimate.Paths, places = estimate.Places;
        int turn = _flooded ? (_explored++ % 4) switch { 0 or 2 => 3, 1 => 1, _ => 0 } : 0;
        _flooded = true;
        if (turn == 0 || paths.IsEmpty)
        {
            return;
        }

        // New paths mostly come from beside old ones, or leave the user much as old ones do.
        for (int beam = 0; beam < 6; beam++)
        {
            int pick = random.NextBelow(paths.Length + places.Length);
            ChannelPath near = pick < paths.Length ? paths[pick] : places[pick - paths.Length];
            if (turn is 1 or 4 && !near.Direct)
            {
                Bearing source = near.Source with
                {
                    U = near.Source.U + Offset(8, _resolution.RadiansPerU),
                    V = near.Source.V + Offset(3, _resolution.RadiansPerV),
                };
                surface.AddBeam(source, strength * 0.4 * random.NextPhasor());
            }

            if (turn >= 3 && beam < 2)
            {
                Antennas.AddBeam(new Bearing(near.UserCosine + Offset(1, _resolution.RadiansPerUserCosine), 0, 0), random.NextPhasor());
            }
        }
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
    private double UserGain(double offset) => Math.Exp(-Math.Pow(offset * _resolution.RadiansPerUserCosine, 2));

    private double Offset(double radians, double radiansPerUnit) => radiansPerUnit > 0 ? radians * random.NextNormal() / radiansPerUnit : 0;

    private void AddUserBeams(double cosine, bool probe)
    {
        double offset = probe ? 0.8 / _resolution.RadiansPerUserCosine : 0;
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

        double radians = 0.8;
        double u = Offset(radians, _resolution.RadiansPerU), v = Offset(radians, _resolution.RadiansPerV);
        double inverseRange = Offset(0.6, _resolution.RadianMetresPerInverseRange);
        Complex first = weight / Math.Sqrt(2) * random.NextPhasor(), second = weight / Math.Sqrt(2) * random.NextPhasor();
        surface.AddBeam(new Bearing(source.U + u, source.V + v, source.InverseRangePerMetre + inverseRange), first);
        surface.AddBeam(new Bearing(source.U - u, source.V - v, source.InverseRangePerMetre - inverseRange), second);
    }
}
