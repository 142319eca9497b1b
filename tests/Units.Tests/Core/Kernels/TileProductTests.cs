using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class TileProductTests : AtEveryWidth
{
    [Theory]
    [MemberData(nameof(Widths))]
    public void Multiply_OverAnyRows_ChangesOnlyItsTile(Width width)
    {
        var random = new Random(1);
        AlignedMatrix<double> left = random.Matrix<double>(20, 16), right = random.Matrix<double>(20, 24);
        for (int inner = 0; inner <= 17; inner++)
        {
            bool subtract = inner % 2 == 1;
            AlignedMatrix<double> result = random.Matrix<double>(24, 24);
            var before = result.Leading(24);

            KernelSet.Of(width).MultiplyTile(new(left, 3, 8), new(right, 1, 16), inner, new(result, 8, 8), subtract);

            foreach ((int i, int j, double old) in before.EnumerateIndexed())
            {
                bool inside = i / 8 == 1 && j / 8 == 1;
                double sum = Oracle.Sum(inside ? inner : 0, k => left[3 + k, i] * right[1 + k, 8 + j]).Real;
                Oracle.Near(inside && !subtract ? sum : old - sum, result[i, j], 1e-14);
            }
        }
    }

    [Fact]
    public void Multiply_BeyondAFactorsRows_Throws() => Assert.ThrowsAny<ArgumentException>(
        () => TileProduct.Multiply(new(new(9, 8), 1), new(new(9, 8)), 9, new(new(8, 8))));
}
