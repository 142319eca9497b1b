using System.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

// Terms are of order one, and each may cost a few roundings of single precision.
public sealed class SplitComplexTests
{
    private static readonly int[] Lengths = [.. Enumerable.Range(1, 65), 1000];

    private readonly Random _random = new(1);

    [Fact]
    public void Correlate_AtAnyLength_ConjugatesTheFirst() => Assert.All(Lengths, length =>
    {
        ComplexMatrix a = _random.ComplexMatrix(3, length), b = _random.ComplexMatrix(4, length);

        Complex expected = Oracle.Sum(length, n => Complex.Conjugate(a[1, n]) * b[2, n]);
        Oracle.Near(expected, SplitComplex.Correlate(a, 1, b, 2), 3e-7 * length);
    });

    [Fact]
    public void Multiply_AtAnyLength_ChangesOneRow() => Assert.All(Lengths, length =>
    {
        ComplexMatrix factors = _random.ComplexMatrix(3, length), values = _random.ComplexMatrix(3, length);
        var before = new ComplexMatrix(3, length);
        values.CopyRowsTo(before, 3);

        SplitComplex.Multiply(factors, 2, values, 1);

        for (int n = 0; n < length; n++)
        {
            Oracle.Near(factors[2, n] * before[1, n], values[1, n], 3e-7);
            Assert.Equal((before[0, n], before[2, n]), (values[0, n], values[2, n]));
        }
    });

    [Fact]
    public void WeightedEnergy_AtAnyLength_SumsTheFirstRows() => Assert.All(Lengths, length =>
    {
        ComplexMatrix values = _random.ComplexMatrix(4, length);
        AlignedMatrix<float> weights = _random.Matrix<float>(4, length);

        Complex expected =
            Oracle.Sum(3, row => Oracle.Sum(length, n => Math.Pow(weights[row, n] * values[row, n].Magnitude, 2)));
        Oracle.Near(expected, SplitComplex.WeightedEnergy(values, weights, 3), 1e-6 * length);
    });

    [Fact]
    public void EveryOperation_OnRowsOfUnequalLength_Throws()
    {
        ComplexMatrix shorter = new(1, 5), longer = new(1, 6);

        Assert.ThrowsAny<ArgumentException>(() => SplitComplex.Correlate(shorter, 0, longer, 0));
        Assert.ThrowsAny<ArgumentException>(() => SplitComplex.Multiply(shorter, 0, longer, 0));
        Assert.ThrowsAny<ArgumentException>(() => SplitComplex.WeightedEnergy(shorter, longer.Re, 1));
    }
}
