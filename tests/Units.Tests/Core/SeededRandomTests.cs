using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Core;

// Bounds are about five standard errors of this many draws.
public sealed class SeededRandomTests
{
    private const int Draws = 40_000;

    private readonly SeededRandom _random = new(seed: 0, stream: 0);

    [Fact]
    public void NextBits_ForOneSeedAndStream_Repeats() => Assert.Equal(Bits(5, 1), Bits(5, 1));

    [Fact]
    public void NextBits_ForNeighbouringSeedsAndStreams_ShareNothing()
    {
        ulong[] seeds = [0, 1, 2, 1UL << 32, 1UL << 63, ulong.MaxValue], streams = [0, 1, 2];

        ulong[] all = [.. seeds.SelectMany(seed => streams.SelectMany(stream => Bits(seed, stream)))];

        Assert.Distinct(all);
    }

    [Fact]
    public void NextUniform_OverManyDraws_IsEvenAndUncorrelated()
    {
        double[] values = Many(_random.NextUniform);

        Assert.All(values, value => Assert.True(value is >= 0 and < 1));
        Assert.All(values.CountBy(value => (int)(10 * value)), bin => Assert.InRange(bin.Value, 3700, 4300));
        Assert.Equal(0, values.Zip(values.Skip(1), (a, b) => 12 * (a - 0.5) * (b - 0.5)).Average(), 0.025);
    }

    [Fact]
    public void NextBelow_OverManyDraws_GivesEveryValueAlike()
    {
        KeyValuePair<int, int>[] counts = [.. Many(() => _random.NextBelow(5)).CountBy(value => value)];

        Assert.Equal([0, 1, 2, 3, 4], counts.Select(count => count.Key).Order());
        Assert.All(counts, count => Assert.InRange(count.Value, 7600, 8400));
    }

    [Fact]
    public void NextNormal_OverManyDraws_HasGaussianMoments()
    {
        double[] values = Many(_random.NextNormal);

        Assert.Equal(0, values.Average(), 0.025);
        Assert.Equal(1, values.Average(value => value * value), 0.035);
        Assert.Equal(3, values.Average(value => Math.Pow(value, 4)), 0.25);
    }

    [Fact]
    public void NextPhasor_OverManyDraws_CoversTheUnitCircle()
    {
        Complex[] values = Many(_random.NextPhasor);

        Assert.All(values, value => Assert.Equal(1, value.Magnitude, 1e-12));
        Assert.All([1, 2, 3, 4], k => Oracle.Near(0, Oracle.Sum(Draws, n => Complex.Pow(values[n], k)) / Draws, 0.02));
    }

    private static T[] Many<T>(Func<T> draw, int count = Draws) => [.. Enumerable.Range(0, count).Select(_ => draw())];

    private static ulong[] Bits(ulong seed, ulong stream) => Many(new SeededRandom(seed, stream).NextBits, 100);
}
