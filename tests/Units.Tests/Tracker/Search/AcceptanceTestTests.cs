using XlIrsRx.Tracker.Search;

namespace XlIrsRx.Units.Tests.Tracker.Search;

public sealed class AcceptanceTestTests
{
    private const int Samples = 6;

    [Theory]
    [InlineData(5, true)]
    [InlineData(-1, false)]
    public void Passes_WithNoHeldOutPilots_GoesByTheFit(double gain, bool passes) =>
        Assert.Equal(passes, new AcceptanceTest(gain).Passes);

    [Fact]
    public void Passes_OfAnyFit_IsOverturnedByAFrameThatItPredictsWorse() =>
        Assert.False(
            After(new AcceptanceTest(FittedGain: 1e6), pilots: 6, incumbent: Samples, candidate: 10 * Samples).Passes);

    [Fact]
    public void With_OneAimedPilotThatFavoursTheIncumbent_IsOutweighedByAFrameOfOthers()
    {
        AcceptanceTest test = new AcceptanceTest(FittedGain: 1).With(incumbentError: 1e3, candidateError: 1e5, Samples);

        Assert.False(test.Passes);
        Assert.True(After(test, pilots: 5, incumbent: 3 * Samples, candidate: Samples).Passes);
    }

    private static AcceptanceTest After(AcceptanceTest test, int pilots, double incumbent, double candidate) =>
        Enumerable.Range(0, pilots).Aggregate(test, (sum, _) => sum.With(incumbent, candidate, Samples));
}
