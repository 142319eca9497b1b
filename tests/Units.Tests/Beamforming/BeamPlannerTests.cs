using System.Numerics;
using XlIrsRx.Beamforming;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Beamforming;

public sealed class BeamPlannerTests
{
    public static TheoryData<string> Links => Hardware.Names;

    [Theory]
    [MemberData(nameof(Links))]
    public void Design_OnAnyHardware_GivesOnlyStatesThatItCanSet(string name)
    {
        Link link = Hardware.Named(name);
        static bool CanSet(AntennaArray array, byte[] phases) =>
            phases.All(phase => phase % (256 >> array.PhaseBits) == 0);

        IEnumerable<BeamPlan> plans =
            Plans(link, new BeamPlanner(link)).Concat(Plans(link, new(link, new RandomPilots(link))));

        Assert.All(plans.SelectMany(Hardware.InUse), beams =>
        {
            Assert.InRange(beams.Surface.Max(), 0, link.Surface.States.Count - 1);
            Assert.True(CanSet(link.BaseStation.Array, beams.Combiners));
            Assert.All(link.Users.Zip(beams.Precoders), each => Assert.True(CanSet(each.First.Array, each.Second)));
        });
    }

    [Fact]
    public void Design_ForSingleAntennas_GivesThemNoPhase()
    {
        Link link = Hardware.Named("single antennas");

        IEnumerable<BeamPlan> plans =
            Plans(link, new BeamPlanner(link)).Concat(Plans(link, new(link, new RandomPilots(link))));

        Assert.All(plans.SelectMany(Hardware.InUse), beams =>
            Assert.All([.. beams.Combiners, .. beams.Precoders[0]], (byte phase) => Assert.Equal(0, phase)));
    }

    // Rounding to b bits keeps sinc(2^-b) of the amplitude on average: 0.64, 0.90, and then nearly all.
    [Theory]
    [InlineData("fine", 0.999)]
    [InlineData("lossy", 0.99)]
    [InlineData("two-bit", 0.85)]
    [InlineData("one-bit", 0.55)]
    [InlineData("single antennas", 0.999)]
    public void Design_ForEveryChain_AimsTheCombinerAtTheSurface(string name, double leastShare)
    {
        Link link = Hardware.Named(name);
        AntennaArray array = link.BaseStation.Array;

        IEnumerable<BeamStates> all = Plans(link, new BeamPlanner(link)).SelectMany(Hardware.InUse);

        Assert.All(all.SelectMany(beams => beams.Combiners.Chunk(array.Antennas)), combiner =>
        {
            Complex gain = Oracle.Sum(array.Antennas, b => Complex.Conjugate(Hardware.Weight(combiner[b]))
                * Oracle.AntennaTerm(link, array, link.BaseStation.SurfaceCosine, b));
            Assert.InRange(gain.Magnitude / array.Antennas, leastShare, 1.001);
        });
    }

    [Theory]
    [InlineData("Acquire", "Acquire", "Acquire", 20)]
    [InlineData("Track", "Track", "Track", 6)]
    [InlineData("Track", "Explore", "Explore", 20)]
    [InlineData("Acquire", "Track", "Explore", 20)]
    public void Design_ForTwoUsers_ServesTheNeedierOne(string first, string second, string kind, int pilots)
    {
        Link link = Hardware.Named("two users");
        ChannelEstimate Wanting(string wanted) =>
            Estimates.Of(Estimates.Paths(link, wanted == "Acquire" ? 0 : 2, seed: 1), Enum.Parse<PlanKind>(wanted));
        var plan = new BeamPlan(link);

        new BeamPlanner(link).Design([Wanting(first), Wanting(second)], plan);

        Assert.Equal((kind, pilots, kind != "Acquire"), (plan.Kind.ToString(), plan.PilotCount, plan.HasData));
    }

    [Fact]
    public void Design_WithOneSeed_RepeatsAndWithAnotherDoesNot()
    {
        static byte[][] Run(ulong seed)
        {
            Link link = Hardware.Named("two users") with { Seed = seed };
            return [.. Plans(link, new BeamPlanner(link)).Select(Hardware.Bytes)];
        }

        Assert.Equal(Run(5), Run(5));
        Assert.All(Run(5).Zip(Run(5 + (1UL << 40))), pair => Assert.NotEqual(pair.First, pair.Second));
    }

    [Theory]
    [MemberData(nameof(Links))]
    public void Design_AfterConstruction_AllocatesNothing(string name)
    {
        Link link = Hardware.Named(name);
        ChannelEstimate[][] frames = Estimates.Varied(link);
        long BytesAllocated()
        {
            (var planner, var plan) = (new BeamPlanner(link), new BeamPlan(link));
            long before = GC.GetAllocatedBytesForCurrentThread();
            planner.DesignFirst(plan);
            foreach (ChannelEstimate[] estimates in frames)
            {
                planner.Design(estimates, plan);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // The first planner in a process pays for the runtime's own statics.
        BytesAllocated();
        Assert.Equal(0, BytesAllocated());
    }

    // Each plan lasts until the next is asked for.
    private static IEnumerable<BeamPlan> Plans(Link link, BeamPlanner planner)
    {
        var plan = new BeamPlan(link);
        planner.DesignFirst(plan);
        yield return plan;
        foreach (ChannelEstimate[] estimates in Estimates.Varied(link))
        {
            planner.Design(estimates, plan);
            yield return plan;
        }
    }
}
