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
    [InlineData(1)]
    [InlineData(3)]
    public void Observe_TooFewSubcarriersToMeasure_AssumesTwentyDecibels(int subcarriers)
    {
        User user = TestLinks.User(Enumerable.Range(1, subcarriers).Select(m => 4 * m));
        var bench = new Bench(Paper with { Users = [user] });

        Observation seen = bench.Run();

        Assert.Equal(0.01, seen.NoiseVariance, 1e-6);
        Assert.InRange(bench.Score(seen).GainError, 0, 0.2);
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
