using MathNet.Numerics.LinearAlgebra;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class SquareBlockTests
{
    private const int Capacity = 26;

    [Fact]
    public void MirrorLower_AtAnySize_ChangesOnlyTheUpperTriangle() =>
        Check(SquareBlock.MirrorLower, (row, column) => row < column);

    [Fact]
    public void Transpose_AtAnySize_ChangesOnlyTheBlock() => Check(SquareBlock.Transpose, (_, _) => true);

    private static void Check(Action<AlignedMatrix<double>, int> kernel, Func<int, int, bool> isReplaced)
    {
        for (int size = 0; size <= Capacity; size++)
        {
            AlignedMatrix<double> matrix = new Random(size).Matrix<double>(Capacity, Capacity);
            Matrix<double> before = matrix.Leading(Capacity);

            kernel(matrix, size);

            Assert.Equal(
                before.MapIndexed((i, j, value) => Math.Max(i, j) < size && isReplaced(i, j) ? before[j, i] : value),
                matrix.Leading(Capacity));
        }

        Assert.ThrowsAny<ArgumentException>(() => kernel(new AlignedMatrix<double>(4, 3), 4));
    }
}
