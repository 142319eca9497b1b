using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

public class TransformTests
{
    public static TheoryData<int> Sizes => [1, 2, 3, 6, 7, 16, 24, 64, 75, 100, 1536, 2048];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void PartialTransform_AtAnySize_MatchesTheDefinition(int size)
    {
        var random = new SeededRandom((ulong)size, 0);
        Complex[] input = [.. Enumerable.Range(0, size).Select(_ => random.NextPhasor())];
        int[] bins = [.. Enumerable.Range(0, Math.Min(size, 100)).Select(k => size > 100 ? random.NextBelow(size) : k)];
        var transform = new PartialTransform(size, bins);
        var output = new ComplexMatrix(1, bins.Length);
        for (int n = 0; n < size; n++)
        {
            transform.Input[0, n] = input[n];
        }

        transform.Run(output, 0);

        for (int k = 0; k < bins.Length; k++)
        {
            Complex expected = input
                .Select((x, n) => x * Complex.FromPolarCoordinates(1, -Math.Tau * bins[k] * n / size))
                .Aggregate(Complex.Add);
            Assert.InRange((output[0, k] - expected).Magnitude, 0, 2e-6 * Math.Sqrt(size));
        }
    }

    [Theory]
    [InlineData(64, 16)]
    [InlineData(75, 0)]
    [InlineData(15, 15)]
    public void TheWaveform_IsTheSumOfItsSubcarriers_AfterItsPrefix(int size, int prefix)
    {
        Link link = Links.Of(size, prefix, 1e6, chains: 1, Links.Comb(1, 2, size / 2));
        var expected = new Complex32[size + prefix];
        new Air(link, 0, new Clocks(), seed: 0).AddTo(expected, 0, [[new Echo(1, 0)]]);

        Complex[] waveform = PilotWaveform.Of(link.Carrier, link.Users[0]);

        Assert.Equal(expected.Length, waveform.Length);
        Assert.All(
            waveform.Zip(expected), pair => Assert.InRange((pair.First - pair.Second.ToComplex()).Magnitude, 0, 1e-6));
    }
}
