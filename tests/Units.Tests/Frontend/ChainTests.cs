using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

// A frame has 620 samples, so a measured power is good to 0.17 dB (one sigma).
public sealed class ChainTests
{
    private static readonly Link Paper = TestLinks.Paper;
    private static readonly Complex[] RoughGains = [new(0, 1), new(-1.5, 0.5), new(0.4, -0.4), new(0.7, 0.7)];

    [Theory]
    [InlineData(1.0, 0.0)]
    [InlineData(0.5, -2.04)]
    [InlineData(0.0, -6.02)]
    public void Observe_AlikeCombinersAndUnknownGains_ReachesTheLeastNoiseInTheFirstFrame(double shared, double bestDb)
    {
        var bench = new Bench(Paper) { SharedNoise = shared, ChainGains = RoughGains };

        Score score = bench.Score(bench.Run());

        Assert.InRange(score.NoiseDb, bestDb - 0.6, bestDb + 0.7);
        Assert.InRange(score.MeanSquaredWeight, 0.95, 1.05);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_AtZeroDecibels_LearnsTheGainsInTheFirstFrame()
    {
        List<Score> scores = [];
        for (int seed = 0; seed < 10; seed++)
        {
            var bench = new Bench(Paper, seed) { SnrDb = 0, ChainGains = RoughGains };
            scores.Add(bench.Score(bench.Run()));
            Assert.Empty(bench.Notices);
        }

        Assert.InRange(scores.Average(score => score.NoiseDb), -2.3, -1.7);
        Assert.InRange(scores.Average(score => score.GainError), 0, 0.08);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Observe_TheRadiosOwnCombinersWithoutNoise_DividesThemOutExactly(bool narrowband)
    {
        var bench = new Bench(Paper with { Propagation = Paper.Propagation with { NarrowbandArrays = narrowband } })
        {
            Noiseless = true,
            SnrDb = 0,
            ChainGains = RoughGains,
        };
        bench.Combiner = (pilot, chain) => [.. bench.Aimed(0.4 + (0.03 * chain) + (0.002 * pilot)).Select(w => w / 8)];

        Assert.InRange(bench.Score(bench.Run()).NoiseDb, -200, -90);
    }

    [Fact]
    public void Observe_CombinersThatLookAway_LowersTheWeightsToMatch()
    {
        var bench = new Bench(Paper) { SnrDb = 25 };
        bench.Combiner = (pilot, chain) => bench.Aimed(pilot % 2 == 0 && chain == 2 ? 0.45 : 0.5 + (0.07 * chain));

        Observation seen = bench.Run(frames: 5);

        Assert.InRange(bench.Score(seen).ForecastDb, -1, 1);
        Assert.True(seen.Weights[1, 15] < seen.Weights[0, 15] / 2);
    }

    [Fact]
    public void Observe_AnAntennaForEachChain_GainsByTheirNumber()
    {
        var bench = new Bench(Paper with { BaseStation = new(TestLinks.Array(1), 4, 0) }) { ChainGains = RoughGains };
        PilotInput[] pilots = bench.Pilots(20);
        Array.ForEach(pilots, pilot => pilot.Combiners = default);

        Assert.InRange(bench.Score(bench.Feed(pilots)).NoiseDb, -6.6, -5.3);
    }

    [Theory]
    [InlineData(4, 0, true, 10)]
    [InlineData(4, 0, false, 10)]
    [InlineData(4, 0, false, 0)]
    [InlineData(4, 2, false, 10)]
    [InlineData(2, 0, false, 10)]
    [InlineData(2, 1, false, 0)]
    public void Observe_ADeadChain_IsLeftOutAndNamedOnce(int chains, int dead, bool zeros, double snrDb)
    {
        var bench = new Bench(Paper with { BaseStation = Paper.BaseStation with { Chains = chains } })
        {
            SnrDb = snrDb,
            ChainGains = RoughGains[..chains],
            DeafChain = dead,
        };
        bench.ChainGains[dead] *= zeros ? 0 : 3;

        Score score = bench.Score(bench.Run(frames: 6), referenceChain: dead == 0 ? 1 : 0);

        Assert.InRange(score.GainError, 0, snrDb > 0 ? 0.04 : 0.12);
        Assert.Equal("dead_chain", Assert.Single(bench.Notices).Code);
        Assert.StartsWith($"Chain {dead} gives only {(zeros ? "zeros" : "noise")}", bench.Notices[0].Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Observe_AChainThatDiesAndRecovers_IsFollowedInTheSameFrame(int chain)
    {
        var bench = new Bench(Paper) { SnrDb = 30, ChainGains = RoughGains };
        bench.Run(frames: 3);

        bench.DeafChain = chain;
        Assert.InRange(bench.Score(bench.Run(pilots: 6), chain == 0 ? 1 : 0).GainError, 0, 0.01);
        bench.DeafChain = -1;
        Score recovered = bench.Score(bench.Run());

        Assert.InRange(recovered.GainError, 0, 0.01);
        Assert.InRange(recovered.NoiseDb, -2.7, -1.3);
    }

    [Fact]
    public void Observe_ALongSilence_KeepsTheGainsAndBlamesNoChain()
    {
        var bench = new Bench(Paper) { SnrDb = 30, ChainGains = RoughGains, SharedNoise = 0 };
        bench.Run();
        bench.SnrDb = -100;
        bench.Run(frames: 100, pilots: 6);

        (bench.SnrDb, bench.SentChains) = (30, [3, 1]);
        Score score = bench.Score(bench.Run());

        Assert.InRange(score.GainError, 0, 0.01);
        Assert.InRange(score.MeanSquaredWeight, 0.7, 0.95);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_SamplesThatClip_GivesThemNoWeight()
    {
        var bench = new Bench(Paper with { SampleFormat = SampleFormat.ComplexInt16 }) { Scale = 0.01, SnrDb = 38 };

        Observation seen = bench.Run();

        int unheard = Enumerable.Range(0, 20).Sum(pilot => seen.Weights.Row(pilot).Count(0f));
        Assert.InRange(unheard / 620.0, 0.05, 0.3);
        Assert.InRange(bench.Score(seen).NoiseDb, -2.7, -1);
    }
}
