using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Core;

public sealed class BearingTests
{
    [Fact]
    public void ExcessMetres_OfAPointInSpace_IsTheDifferenceOfTwoDistances()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            (double x, double y, double z) = (random.Within(5), random.Within(5), 0.1 + random.NextDouble());
            (double elementX, double elementY) = (random.Within(1), random.Within(1));
            double range = double.Hypot(double.Hypot(x, y), z);
            double fromElement = double.Hypot(double.Hypot(x - elementX, y - elementY), z);

            double excess = new Bearing(x / range, y / range, 1 / range).ExcessMetres(elementX, elementY);

            Assert.Equal(fromElement - range, excess, 1e-13);
        }
    }

    // At these ranges the formula as the contract prints it has lost most of its digits.
    [Theory]
    [InlineData(0)]
    [InlineData(1e-300)]
    [InlineData(1e-13)]
    public void ExcessMetres_FarAway_IsThatOfAPlaneWave(double inverseRange) =>
        Assert.Equal(-0.11, new Bearing(0.5, -0.2, inverseRange).ExcessMetres(0.3, 0.2), 1e-14);

    [Fact]
    public void ExcessMetres_OfAnImpossiblePoint_IsFinite() =>
        Assert.True(double.IsFinite(new Bearing(2, 0, 1).ExcessMetres(1, 0)));
}
