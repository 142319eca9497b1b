using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Beamforming;

// Gains are powers over what random phases give on average: the number of elements or antennas.
public sealed class PilotBeamTests
{
    private static readonly double[] Cosines = [.. Enumerable.Range(0, 101).Select(step => (step / 50.5) - 0.995)];

    [Theory]
    [InlineData("fine")]
    [InlineData("planar")]
    [InlineData("two-bit")]
    [InlineData("one-bit")]
    public void FirstPlan_InEveryDirection_HasAboutTheMeanGain(string name)
    {
        Link link = Hardware.Named(name);
        var plan = new BeamPlan(link);

        new BeamPlanner(link).DesignFirst(plan);

        Assert.Equal((PlanKind.Acquire, 20, false), (plan.Kind, plan.PilotCount, plan.HasData));
        foreach ((int i, double cosine) in Cosines.Index())
        {
            var source = new Bearing(cosine, Math.Sqrt(1 - (cosine * cosine)) * Math.Sin(i), i % 3 * 0.1);
            Assert.InRange(plan.Pilots.Average(beams => SurfaceGain(link, beams, source)), 0.4, 2.5);
            Assert.InRange(plan.Pilots.Average(beams => UserGain(link, beams, cosine)), 0.4, 2.5);
        }
    }

    // Random phases leave 22% of all directions more than 6 dB down.
    [Fact]
    public void FirstPlan_InEachPilot_LeavesFewHoles()
    {
        Link link = Hardware.Named("fine");
        var plan = new BeamPlan(link);

        new BeamPlanner(link).DesignFirst(plan);

        int Holes(BeamStates beams) => Cosines.Count(u => SurfaceGain(link, beams, new(u, 0, 0)) < 0.25);
        Assert.All(plan.Pilots, beams => Assert.InRange(Holes(beams), 0, 10));
        Assert.Distinct(plan.Pilots.Select(beams => Convert.ToHexString(beams.Surface)));
    }

    [Fact]
    public void RandomPilots_WhateverIsKnown_FavourNoDirection()
    {
        Link link = Hardware.Named("fine");
        ChannelPath[] paths = Estimates.Paths(link, 4, seed: 1);

        BeamStates[] pilots = Pilots(link, new RandomPilots(link), PlanKind.Track, Estimates.Of(paths));

        Assert.All(paths, path => Assert.InRange(pilots.Average(beams => Gain(link, beams, path)), 0.4, 2));
    }

    // A whole beam has a gain of 2048. Shared among L paths in turn that is 2048 / L, and a tenth of it is asked for.
    [Theory]
    [InlineData("fine", 1, 200)]
    [InlineData("fine", 8, 25)]
    [InlineData("planar", 4, 50)]
    [InlineData("one-bit", 4, 8)]
    [InlineData("lossy", 4, 20)]
    public void AimedPilots_WhileTracking_LightEveryKnownPath(string name, int count, double leastGain)
    {
        Link link = Hardware.Named(name);
        ChannelPath[] paths = Estimates.Paths(link, count, seed: 2);

        BeamStates[] pilots = Pilots(link, new AimedPilots(link), PlanKind.Track, Estimates.Of(paths));

        Assert.All(paths, path => Assert.InRange(pilots.Average(beams => Gain(link, beams, path)), leastGain, 2400));
    }

    [Fact]
    public void AimedPilots_ForTwoUsers_LightThePathsOfBoth()
    {
        Link link = Hardware.Named("two users");
        ChannelPath[][] paths = [Estimates.Paths(link, 2, seed: 3), Estimates.Paths(link, 2, seed: 4)];

        BeamStates[] pilots =
            Pilots(link, new AimedPilots(link), PlanKind.Track, Estimates.Of(paths[0]), Estimates.Of(paths[1]));

        Assert.All([0, 1], user => Assert.All(
            paths[user], path => Assert.InRange(pilots.Average(beams => Gain(link, beams, path, user)), 16, 2048)));
    }

    [Fact]
    public void AimedPilots_WithOnePathLessWellKnown_FavourIt()
    {
        Link link = Hardware.Named("fine");
        ChannelPath[] paths = Estimates.Paths(link, 4, seed: 2);
        double GainOnFirst() =>
            Pilots(link, new AimedPilots(link), PlanKind.Track, Estimates.Of(paths))
                .Average(beams => Gain(link, beams, paths[0]));
        double before = GainOnFirst();

        paths[0] = paths[0] with { ErrorShare = 30 * paths[0].ErrorShare };

        Assert.InRange(GainOnFirst() / before, 1.5, 10);
    }

    [Fact]
    public void AimedPilots_WhileExploring_StillSeeEveryDirection()
    {
        Link link = Hardware.Named("fine");
        ChannelEstimate estimate = Estimates.Of(Estimates.Paths(link, 4, seed: 2), PlanKind.Explore);

        BeamStates[] pilots = Pilots(link, new AimedPilots(link), PlanKind.Explore, estimate);

        Assert.All(
            Cosines, u => Assert.InRange(pilots.Average(beams => SurfaceGain(link, beams, new(u, 0, 0.1))), 0.15, 128));
    }

    // Twenty short frames' worth.
    private static BeamStates[] Pilots(
        Link link, IPilotDesigner designer, PlanKind kind, params ChannelEstimate[] estimates)
    {
        BeamStates[] pilots = [.. Enumerable.Range(0, 120).Select(_ => new BeamStates(link))];
        foreach (BeamStates[] frame in pilots.Chunk(6))
        {
            designer.Design(estimates, kind, frame);
        }

        return pilots;
    }

    private static double SurfaceGain(Link link, BeamStates beams, Bearing source) =>
        Hardware.SurfaceGain(link, beams, source).Power() / beams.Surface.Length;

    private static double UserGain(Link link, BeamStates beams, double cosine, int user = 0) =>
        Hardware.UserGain(link, beams, cosine, user).Power() / beams.Precoders[user].Length;

    private static double Gain(Link link, BeamStates beams, ChannelPath path, int user = 0) =>
        SurfaceGain(link, beams, path.Source) * UserGain(link, beams, path.UserCosine, user);
}
