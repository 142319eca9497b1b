using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

public sealed class InterferenceTests
{
    private static readonly Link Paper = TestLinks.Paper;

    [Theory]
    [InlineData(4, 50, false, 0)]
    [InlineData(4, 50, true, 5)]
    [InlineData(4, 12, true, 5)]
    [InlineData(1, 25, true, 0)]
    public void Observe_ABurstOnOnePilot_WeighsItByItsNoise(int chains, double burstDb, bool shared, int cleanFrames)
    {
        var bench = new Bench(Paper with { BaseStation = Paper.BaseStation with { Chains = chains } });
        bench.Run(cleanFrames + 1);
        bench.Spoil = (pilot, samples) => Jam(bench, pilot == 2 ? samples : [], burstDb, shared);

        Observation seen = bench.Run(pilots: 6);

        // The weight comes from the chain that read the most, out of some 20 readings each.
        Assert.InRange(20 * Math.Log10(seen.Weights[2, 15] / seen.Weights[1, 15]), -burstDb - 4, -burstDb + 3);
        Assert.InRange(bench.Score(seen).ForecastDb, -1.5, 2);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_PilotsThirtyDecibelsApart_TrustsThemAlike()
    {
        var bench = new Bench(Paper);
        for (int frame = 0; frame < 100; frame++)
        {
            bench.Spoil = (pilot, _) => bench.SnrDb = pilot % 2 == 0 ? 45 : 15;

            Observation seen = bench.Run(pilots: 6);

            Assert.All(Enumerable.Range(0, 6), pilot => Assert.InRange(seen.Weights[pilot, 15], 0.9, 1.1));
        }

        Assert.Empty(bench.Notices);
    }

    [Theory]
    [InlineData(new[] { 11 }, 50, false, "subcarrier 46,")]
    [InlineData(new[] { 0 }, 30, true, "subcarrier 2,")]
    [InlineData(new[] { 15 }, 13, true, "subcarrier 62,")]
    [InlineData(new[] { 3, 15, 16 }, 30, true, "subcarriers 14, 62, 66,")]
    public void Observe_SteadyTones_AreErasedAndNamedOnce(int[] tones, double toneDb, bool shared, string named)
    {
        var bench = new Bench(Paper);
        bench.Spoil = (_, samples) => Jam(bench, [.. tones.Select(m => samples[m])], toneDb, shared);
        bench.Run();
        bench.Run(frames: 30, pilots: 6);

        Observation seen = bench.Run();

        Assert.Equal(tones, Enumerable.Range(0, 31).Where(m => seen.Weights[0, m] == 0));
        Assert.InRange(bench.Score(seen).NoiseDb, -2.7, -1.3);
        Assert.InRange(bench.Score(seen).ForecastDb, -1, 1);
        Assert.Equal("steady_interference", Assert.Single(bench.Notices).Code);
        Assert.Contains($"interference on {named}", bench.Notices[0].Message);

        bench.Spoil = null;
        Assert.Equal(20 * 31, bench.Run().SampleCount);
    }

    [Theory]
    [InlineData(8, 4)]
    [InlineData(600, 300)]
    [InlineData(600, 70)]
    [InlineData(600, 599)]
    public void Observe_AConstantOffsetInOneChain_IsErasedOnAnyComb(int subcarriers, int offset)
    {
        var bench = new Bench(Paper with
        {
            Carrier = new Carrier(28e9, 1.2e9 / 4096, 4096, 288),
            BaseStation = new BaseStation(TestLinks.Array(2), 2, 0),
            Users = [TestLinks.User(Enumerable.Range(0, subcarriers).Select(m => 4 * m))],
        });
        bench.Spoil = (_, samples) => samples[offset][1] += 100;

        Observation seen = bench.Run(pilots: 8);

        Assert.Equal([offset], Enumerable.Range(0, subcarriers).Where(m => seen.Weights[0, m] == 0));
        Assert.InRange(bench.Score(seen).ForecastDb, -2, 2);
    }

    [Fact]
    public void Observe_ASettledFrameWithAToneAndABurst_AllocatesNothing()
    {
        var bench = new Bench(Paper);
        bench.Spoil = (pilot, samples) => Jam(bench, pilot == 2 ? samples : [samples[11]], 40, shared: false);
        bench.Run(frames: 12, pilots: 6);
        PilotInput[] pilots = bench.Pilots(6);

        long before = GC.GetAllocatedBytesForCurrentThread();
        bench.Feed(pilots);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    /// <param name="shared">Whether all chains get the same values, as from a source in front of the antennas.</param>
    private static void Jam(Bench bench, Complex[][] subcarriers, double overNoiseDb, bool shared)
    {
        foreach (Complex[] chains in subcarriers)
        {
            Complex common = bench.Gaussian();
            for (int chain = 0; chain < chains.Length; chain++)
            {
                chains[chain] += Math.Pow(10, overNoiseDb / 20) * (shared ? common : bench.Gaussian());
            }
        }
    }
}
