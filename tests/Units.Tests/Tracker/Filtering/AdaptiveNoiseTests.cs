using XlIrsRx.Tracker.Filtering;

namespace XlIrsRx.Units.Tests.Tracker.Filtering;

public sealed class AdaptiveNoiseTests
{
    // As a level rises, its frames carry less information, and so do less to dilute an old pull.
    [Theory]
    [InlineData(10)]
    [InlineData(1000)]
    public void OneLargePull_RaisesALevelOnlySoFar(double deviations)
    {
        AdaptiveNoise noise = default(AdaptiveNoise).After(score: deviations, information: 1);

        double peak = 0;
        for (int frame = 0; frame < 50; frame++)
        {
            noise = noise.After(score: 0, information: Math.Exp(-noise.LogScale));
            peak = Math.Max(peak, noise.LogScale);
        }

        Assert.InRange(peak, 1, 5);
    }
}
