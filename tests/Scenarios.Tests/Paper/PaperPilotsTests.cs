using System.Numerics;
using XlIrsRx.Beamforming.Paper;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Core.Paper;

namespace XlIrsRx.Scenarios.Tests.Paper;

public sealed class PaperPilotsTests
{
    private readonly Link _link = ClosedLoop.Blocks(1).Link;
    private readonly PolarGrid _grid;
    private readonly BeamStates[] _pilots;

    public PaperPilotsTests()
    {
        _grid = new PolarGrid(_link);
        _pilots = [.. Enumerable.Range(0, 6).Select(_ => new BeamStates(_link))];
        var estimate = new ChannelEstimate { Wanted = PlanKind.Track };
        estimate.Add(new ChannelPath(1, 1, 0, 0, _grid[100], 0.3125, 1, Direct: false));
        new PaperPilots(_link, _grid, new MultiBeamSettings()).Design([estimate], PlanKind.Track, _pilots);
    }

    [Fact]
    public void Surface_InEveryPilot_LightsThePathAndItsNeighboursAlike()
    {
        // About 25 directions share the surface's gain of 128 over a random pattern.
        foreach (BeamStates beams in _pilots)
        {
            double[] powers =
                [.. new[] { 97, 99, 100, 101, 103 }.Select(cell => SurfaceGain(beams, cell).Power() / 128)];
            Assert.All(powers, power => Assert.InRange(power, 2.5, 10));
        }
    }

    [Fact]
    public void Surface_OverAFrame_LightsEveryCellAndNearlyAllAlike()
    {
        double[] powers =
            [.. Enumerable.Range(0, _grid.Count)
                .Select(cell => _pilots.Max(beams => SurfaceGain(beams, cell).Power()) / 128)];

        Assert.InRange(powers.Min(), 1, 8);
        Assert.InRange(powers.Count(power => Math.Abs((power / powers.Average()) - 1) < 0.5), 345, 384);
    }

    [Fact]
    public void Surface_FromPilotToPilot_VariesThePhaseBetweenItsBeams()
    {
        Complex[] ratios = [.. _pilots.Select(beams => SurfaceGain(beams, 97) / SurfaceGain(beams, 103))];
        Assert.InRange(ratios.Aggregate(Complex.Zero, (sum, ratio) => sum + (ratio / ratio.Magnitude)).Magnitude, 0, 5);
    }

    [Fact]
    public void Precoder_LightsThePathInEveryPilotAndEveryAngleInSome()
    {
        double Power(BeamStates beams, double cosine) => beams.Precoders[0]
            .Select((state, antenna) =>
                Complex.FromPolarCoordinates(1, (Math.Tau * state / 256) + (Math.PI * antenna * cosine)))
            .Aggregate(Complex.Add).Power() / 16;

        Assert.All(_pilots, beams => Assert.InRange(Power(beams, 0.3125), 1.3, 5));
        Assert.All(
            Enumerable.Range(0, 16), cell => Assert.True(_pilots.Max(beams => Power(beams, (cell - 7.5) / 8)) > 1.2));
    }

    private Complex SurfaceGain(BeamStates beams, int cell) => beams.Surface.Select((state, n) =>
    {
        double x = _link.Surface.ColumnMetres(n);
        double metres = _grid[cell].ExcessMetres(x, 0) + _link.Surface.BaseStation!.Value.ExcessMetres(x, 0);
        return _link.Surface.States[state] * Complex.FromPolarCoordinates(1, -_link.Carrier.RadiansPerMetre * metres);
    }).Aggregate(Complex.Add);
}
