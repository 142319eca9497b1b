using XlIrsRx.Experiments.Bench.Parts;

namespace XlIrsRx.EndToEnd.Tests.Bench;

public sealed class PressurePartTests
{
    [Theory]
    [InlineData(1e-3, 300e-6, 34)]
    [InlineData(2, 300e-6, 200)]
    [InlineData(1e-3, double.NaN, 200)]
    public void Copies_OfAFrame_OverloadTheReceiverButFitAMessage(double period, double work, int copies) =>
        Assert.Equal(copies, PressurePart.Copies(period, work));
}
