namespace XlIrsRx.Tracker.Tests;

public sealed class ProcessNoiseTests
{
    // As a level rises, its frames carry less information, and so do less to dilute an old pull.
    [Theory]
    [InlineData(10)]
    [InlineData(1000)]
    public void OneLargePull_RaisesALevelOnlySoFar(double deviations)
    {
        Drift drift = default;
        ProcessNoise.Learn(ref drift, score: deviations, information: 1);

        double peak = 0;
        for (int frame = 0; frame < 50; frame++)
        {
            ProcessNoise.Learn(ref drift, score: 0, information: Math.Exp(-drift.LogExcess));
            peak = Math.Max(peak, drift.LogExcess);
        }

        Assert.InRange(peak, 1, 5);
    }
}
