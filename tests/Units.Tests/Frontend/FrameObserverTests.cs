using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Units.Tests.Frontend;

public sealed class FrameObserverTests
{
    private static readonly Link Paper = TestLinks.Paper;

    [Theory]
    [InlineData(1e-30, false)]
    [InlineData(1e30, false)]
    [InlineData(3.0 / 32768, true)]
    public void Observe_AtAnyScale_GivesSamplesOfOrderOne(double scale, bool quantised)
    {
        SampleFormat format = quantised ? SampleFormat.ComplexInt16 : SampleFormat.ComplexFloat32;
        var bench = new Bench(Paper with { SampleFormat = format }) { Scale = scale };

        Observation seen = bench.Run(frames: 3);

        Assert.InRange(Enumerable.Range(0, 20).Average(p => seen.Samples.Lanes(p).Energy() / 31), 0.5, 2);
        Assert.InRange(bench.Score(seen).NoiseDb, -2.7, -1.3);
        Assert.InRange(bench.Score(seen).ForecastDb, -1, 1);
    }

    [Fact]
    public void Observe_AsTheLevelMoves_KeepsItsScaleUntilPrecisionIsAtStake()
    {
        var bench = new Bench(Paper) { Scale = 0 };
        Assert.Equal(0, bench.Run().PilotCount);

        bench.Scale = 1e-20;
        double first = bench.Run().GainScale;
        bench.Scale = 1e-16;
        Assert.Equal(first, bench.Run().GainScale);
        bench.Scale = 1e20;
        Observation seen = bench.Run();

        Assert.InRange(seen.GainScale / first, 0.5e40, 2e40);
        Assert.InRange(bench.Score(seen).ForecastDb, -1.5, 1.5);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_AfterOneWildSample_IsItselfAgainInTheNextFrame()
    {
        var bench = new Bench(Paper);
        bench.Run(frames: 2);
        PilotInput[] pilots = bench.Pilots(6);
        pilots[2].Samples[0] = (byte[])[.. pilots[2].Samples[0].Span[..^8], .. TestLinks.Cf32([3e38])];
        bench.Feed(pilots);

        Score score = bench.Score(bench.Run());

        Assert.InRange(score.NoiseDb, -2.7, -1.3);
        Assert.InRange(score.ForecastDb, -1.5, 1.5);
        Assert.Empty(bench.Notices);
    }

    [Fact]
    public void Observe_PilotSymbolsOfManyMagnitudes_StripsThemAndWeighsByThem()
    {
        User user = Paper.Users[0];
        user = user with { PilotSymbols = [.. user.PilotSymbols.Select((symbol, m) => symbol * 1e4 * (1 + (m % 3)))] };
        var bench = new Bench(Paper with { Users = [user] }) { SnrDb = 40 };

        Observation seen = bench.Run(frames: 8);

        Assert.Equal(3, seen.Weights[0, 14] / seen.Weights[0, 15], 0.01);
        Assert.InRange(bench.Score(seen).NoiseDb, -2.7, -1.3);
        Assert.InRange(bench.Score(seen).ForecastDb, -1, 1);
    }

    [Fact]
    public void Observe_TwoUsersAndALostPilot_GivesEachItsBeamsInRowsWithoutGaps()
    {
        Link link = Paper with { Users = [Paper.Users[0], TestLinks.User([3, 7, 11, 15, 19])] };
        BeamStates[] plan = [new(link), new(link), new(link)];
        (plan[2].Surface[5], plan[2].Precoders[1][15]) = (64, 128);
        var frame = new Frame(link);
        var assembler = new FrameAssembler(link, _ => plan, (_, notice) => Assert.Fail(notice.Message));
        foreach (PilotInput pilot in new[] { TestLinks.Pilot(link, 9, 2, 3), TestLinks.Pilot(link, 9, 0, 3) })
        {
            pilot.PlanId = 1;
            assembler.Offer(pilot, frame);
        }

        frame.End();
        ReadOnlySpan<Observation> seen = new FrameObserver(link, (_, _) => { }).Observe(frame);

        Assert.Equal((2, 2), (seen[0].PilotCount, seen[1].PilotCount));
        Assert.Equal((9 * 1e-3, 80e-6), (seen[1].TimeSeconds, seen[1].PilotOffsetSeconds[1]));
        Assert.InRange((seen[1].Surface[1, 5] - Complex.ImaginaryOne).Magnitude, 0, 1e-6);
        Assert.Equal((1, -1), (seen[0].Precoders.Re[1, 15], seen[1].Precoders.Re[1, 15]));
        Assert.Equal(11, seen[1].Weights.PaddedRow(1).Count(0f));
        Assert.Equal(11, seen[1].Samples.Re.PaddedRow(1).Count(0f));
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(4, 2)]
    [InlineData(4, 31)]
    public void Observe_FiniteNonsense_StaysFinite(int antennas, int subcarriers)
    {
        Link link = TestLinks.Small with
        {
            BaseStation = new BaseStation(TestLinks.Array(antennas), 3, 0.5),
            Users = [TestLinks.User(Enumerable.Range(0, subcarriers).Select(m => 4 * m))],
        };
        var bench = new Bench(link);
        var random = new Random(subcarriers);
        for (uint frame = 0; frame < 3000; frame++)
        {
            uint count = 1 + (frame % 3);
            int samplesExponent = random.Next(-45, 38), combinersExponent = random.Next(-45, 6);
            PilotInput[] pilots =
                [.. Enumerable.Range(0, (int)count).Select(i => TestLinks.Pilot(link, 0, (uint)i, count))];
            foreach (PilotInput pilot in pilots)
            {
                pilot.Samples[0] = Nonsense(subcarriers, samplesExponent);
                pilot.Combiners = WeightBytes.ComplexFloats(Nonsense(antennas, combinersExponent));
            }

            Observation seen = bench.Feed(pilots);

            for (int row = 0; row < seen.PilotCount; row++)
            {
                Assert.InRange(seen.NoiseVariance, 1e-30, 1e30);
                Assert.InRange(seen.GainScale, 1e-200, 1e200);
                Assert.InRange(seen.Samples.Lanes(row).Energy(), 0, 1e32);
                Assert.All(seen.Weights.Row(row).ToArray(), weight => Assert.InRange(weight, 0, 100));
            }
        }

        // Rows of noise or of one value, and some of them far weaker than the rest.
        byte[] Nonsense(int columns, int exponent) => TestLinks.Cf32(Enumerable.Range(0, 3).SelectMany(_ =>
        {
            double size = Math.Pow(10, exponent - (random.Next(3) == 0 ? random.Next(50) : 0)), spread = random.Next(2);
            return Enumerable.Range(0, columns).Select(_ => Complex.FromPolarCoordinates(size, spread * random.Next()));
        }));
    }

    [Fact]
    public void AssembleAndObserve_ASettledFrame_AllocatesNothing()
    {
        var bench = new Bench(Paper);
        PilotInput[] pilots = bench.Pilots(6);
        bench.Feed(pilots);
        bench.Feed(pilots);

        long before = GC.GetAllocatedBytesForCurrentThread();
        bench.Feed(pilots);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }
}
