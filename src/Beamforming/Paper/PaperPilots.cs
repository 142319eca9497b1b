using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Core.Paper;

namespace XlIrsRx.Beamforming.Paper;

/// <summary>The pilot beams of arXiv 2511.18752, Appendix A: random to acquire, and then multi-beam patterns.</summary>
/// <remarks>
/// The surface lights the cells of all users' paths, and each precoder those of its own user.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PaperPilots : IPilotDesigner
{
    private readonly PolarGrid _polar;
    private readonly int _neighbours;
    private readonly RandomPilots _random;
    private readonly CellSweep _surface;
    private readonly (GridAxis Angles, CellSweep Sweep)[] _users;

    public PaperPilots(Link link, PolarGrid polar, MultiBeamSettings settings)
    {
        var random = new SeededRandom(link.Seed, stream: 999);
        (_polar, _neighbours, _random) = (polar, settings.Neighbours, new RandomPilots(link));
        CellSweep Sweep(int cells, Func<int, Bearing> pointOf, Wavefronts wavefronts, BeamQuantiser quantiser) =>
            new(cells, pointOf, new BalancedBeams(wavefronts, quantiser, cells, settings, random), random);

        _surface = Sweep(polar.Count, cell => polar[cell], Wavefronts.OfSurface(link), BeamQuantiser.For(link.Surface));
        _users =
        [
            .. from user in link.Users
               let array = user.Array
               let angles =
                   GridAxis.OfCosines(array.Antennas, array.PitchMetres / link.Carrier.WavelengthMetres, maxCosine: 1)
               let wavefronts = Wavefronts.OfAntennas(link.Carrier, array)
               select (angles,
                   Sweep(angles.Count, cell => new Bearing(angles[cell], 0, 0), wavefronts, BeamQuantiser.For(array))),
        ];
    }

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
    {
        // A user that is still acquiring needs beams that look everywhere alike.
        bool acquiring = kind == PlanKind.Acquire;
        foreach (ChannelEstimate estimate in estimates)
        {
            acquiring |= estimate.Wanted == PlanKind.Acquire;
        }

        if (acquiring)
        {
            _random.Design(estimates, kind, pilots);
            return;
        }

        _surface.Clear();
        for (int user = 0; user < _users.Length; user++)
        {
            Exploit(estimates[user].Paths, _users[user].Angles, _users[user].Sweep);
        }

        _surface.Close();
        for (int pilot = 0; pilot < pilots.Length; pilot++)
        {
            _surface.Design(pilot, pilots.Length, pilots[pilot].Surface);
            for (int user = 0; user < _users.Length; user++)
            {
                _users[user].Sweep.Design(pilot, pilots.Length, pilots[pilot].Precoders[user]);
            }
        }
    }

    private void Exploit(ReadOnlySpan<ChannelPath> paths, GridAxis angles, CellSweep precoder)
    {
        precoder.Clear();
        foreach (ref readonly ChannelPath path in paths)
        {
            int cell = _polar.Nearest(path.Source);
            for (int steps = -_neighbours; steps <= _neighbours; steps++)
            {
                precoder.Exploit(angles.Nearest(path.UserCosine) + steps);
                _surface.Exploit(_polar.Beside(cell, steps, 0, 0));
                _surface.Exploit(_polar.Beside(cell, 0, steps, 0));
                _surface.Exploit(_polar.Beside(cell, 0, 0, steps));
            }
        }

        precoder.Close();
    }
}
