using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using XlIrsRx.Frontend.Ofdm;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

public sealed class ClippingDetectorTests
{
    [Theory]
    [InlineData(0.5, 1.0, 128, 0.01, true)]
    [InlineData(0.2, 0.3, 1e7, 0.01, true)]
    [InlineData(0.03, 0.0625, 32768, 0.0001, true)]
    [InlineData(0.2, 1.0, 32768, 0, false)]
    [InlineData(0.2, 1.0, 128, 0.002, false)]
    [InlineData(0.02, 1.0, 128, 0, false)]
    [InlineData(0, 1.0, 32768, 0, false)]
    public void IsClipped_OnlyWhereARepeatedSymbolMeetsTheLimit(
        double rms, double limit, double stepsInOne, double noise, bool expected)
    {
        var random = new Random(1);
        float Convert(double part) => (float)Math.Clamp(
            Math.Round((part + Normal.Sample(random, 0, noise)) * stepsInOne) / stepsInOne,
            -limit,
            limit - (1 / stepsInOne));
        var detector = new ClippingDetector(chains: 2);
        for (int trial = 0; trial < 50; trial++)
        {
            double[] symbol = [.. Normal.Samples(random, 0, rms).Take(2 * 512)];
            detector.Clear();
            for (int period = 0; period < 4; period++)
            {
                detector.Add(
                    [.. symbol.Chunk(2)
                        .SelectMany(x => new[] { default, new Complex32(Convert(x[0]), Convert(x[1])) })]);
            }

            Assert.Equal(expected, detector.IsClipped);
        }
    }
}
