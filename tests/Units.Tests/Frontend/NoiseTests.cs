using XlIrsRx.Core;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

public sealed class NoiseTests
{
    private static readonly Link Paper = TestLinks.Paper;

    [Theory]
    [InlineData(0, 1.0)]
    [InlineData(10, 0.5)]
    [InlineData(30, 1.0)]
    [InlineData(50, 1.0)]
    [InlineData(65, 1.0)]
    public void Observe_FromRandomToAimedPilots_StatesTheNoiseWithinADecibel(double aimedSnrDb, double shared)
    {
        var bench = new Bench(Paper) { SharedNoise = shared, SnrDb = Math.Min(aimedSnrDb, 10) };
        Assert.InRange(bench.Score(bench.Run()).ForecastDb, -1.5, 1.5);

        bench.SnrDb = aimedSnrDb;
        bench.Run(frames: 30, pilots: 6);

        Assert.InRange(bench.Score(bench.Run()).ForecastDb, -1, 1);
    }

    [Theory]
    [InlineData(20, 1)]
    [InlineData(-20, 1)]
    [InlineData(4, 8)]
    [InlineData(-4, 8)]
    public void Observe_AfterTheLevelChanges_FollowsIt(double changeDb, int frames)
    {
        var bench = new Bench(Paper);
        bench.Run(frames: 10);

        bench.Scale = Math.Pow(10, changeDb / 20);
        bench.Run(frames, pilots: 6);

        Assert.InRange(bench.Score(bench.Run()).ForecastDb, -1.5, 1.5);
    }

    [Fact]
    public void Observe_ThousandsOfSubcarriers_StatesTheNoise() =>
        Assert.InRange(Forecast(Enumerable.Range(0, 3300), 0.75, snrDb: 45, pilots: 4), -1.5, 1.5);

    [Fact]
    public void Observe_ACombWithHoles_StatesTheNoise() =>
        Assert.InRange(Forecast(Enumerable.Range(6, 53).Except([32, 11, 47]), 0.125, snrDb: 45), -1.5, 1.5);

    [Fact]
    public void Observe_ACombWithNoFreeDelay_FindsTheNoiseBetweenThePaths() =>
        Assert.InRange(Forecast(Enumerable.Range(0, 48), 1, snrDb: 30), -1, 2.5);

    [Theory]
    [InlineData(new[] { 1.17 }, 10)]
    [InlineData(new[] { -0.15, 0.4 }, 30)]
    [InlineData(new[] { 0, 0.3, 0.55, 1, 1.15 }, 20)]
    public void Observe_PathsOutsideTheWindow_AreNotNoise(double[] delayShares, double snrDb)
    {
        var bench = new Bench(Paper) { DelayShares = delayShares, SnrDb = snrDb };
        Assert.InRange(bench.Score(bench.Run()).ForecastDb, -1.5, 1.5);

        bench.SnrDb += 20;
        bench.Run(frames: 10, pilots: 6);

        Assert.InRange(bench.Score(bench.Run()).ForecastDb, -1.5, 1.5);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_PathsThatDriftThroughEveryDelay_NeverRaiseTheNoise()
    {
        var bench = new Bench(Paper) { SnrDb = 35 };
        for (double drift = 0; drift < 1.4; drift += 0.01)
        {
            bench.DelayShares = [0.1 + drift, 0.13 + drift, 0.6 + drift];

            // One short frame measures its own error to 0.3 dB.
            Assert.InRange(bench.Score(bench.Run(pilots: 6)).ForecastDb, -2, 3);
        }

        Assert.Empty(bench.Notices);
    }

    [Theory]
    [InlineData(1, 4, 0)]
    [InlineData(1, 4, 40)]
    [InlineData(2, 4, 35)]
    [InlineData(3, 4, 5)]
    [InlineData(2, 1, 10)]
    [InlineData(4, 1, 30)]
    [InlineData(8, 1, 0)]
    [InlineData(8, 1, 40)]
    public void Observe_AFewSubcarriers_MeasuresTheNoiseByChainsOrEmptyDelays(int subcarriers, int chains, double snrDb)
    {
        var bench = new Bench(Paper with
        {
            BaseStation = Paper.BaseStation with { Chains = chains },
            Users = [TestLinks.User(Enumerable.Range(1, subcarriers).Select(m => 5 * m))],
        })
        {
            SnrDb = snrDb,
            DelayShares = chains > 1 ? [0, 0.3, 0.55, 0.8] : [0.4],
        };
        bench.Run(frames: 5);

        Assert.InRange(Enumerable.Range(0, 10).Average(_ => bench.Score(bench.Run()).ForecastDb), -2, 2);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_OneSubcarrierOfOneChain_AssumesTwentyDecibels()
    {
        Link link = Paper with { BaseStation = Paper.BaseStation with { Chains = 1 }, Users = [TestLinks.User([4])] };

        Assert.Equal(0.01, new Bench(link).Run().NoiseVariance, 1e-6);
    }

    [Fact]
    public void Observe_NoiselessInput_StatesASmallPositiveNoise()
    {
        var bench = new Bench(Paper) { Noiseless = true, DelayShares = [0.5] };

        Assert.InRange(bench.Run(frames: 3).NoiseVariance, 1e-8, 1e-5);
    }

    /// <param name="delayShare">The largest delay, as a share of what the comb tells apart.</param>
    private static double Forecast(IEnumerable<int> subcarriers, double delayShare, double snrDb, int pilots = 20)
    {
        var bench = new Bench(Paper with
        {
            Carrier = new Carrier(28e9, 120e3, 4096, 288),
            BaseStation = new BaseStation(TestLinks.Array(2), 1, 0),
            Users = [TestLinks.User(subcarriers)],
            Propagation = Paper.Propagation with { MaxDelaySeconds = delayShare / 120e3 },
        })
        {
            SnrDb = snrDb,
        };
        return bench.Score(bench.Run(frames: 1, pilots)).ForecastDb;
    }
}
