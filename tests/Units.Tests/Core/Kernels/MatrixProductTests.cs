using System.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class MatrixProductTests : AtEveryWidth
{
    [Theory]
    [MemberData(nameof(Widths))]
    public void Multiply_AtAnySize_MatchesTheDefinition(Width width)
    {
        var random = new Random(1);
        for (int rows = 1; rows <= 7; rows++)
        {
            for (int columns = 1; columns <= 35; columns++)
            {
                int inner = columns == 35 ? 128 : 1 + random.Next(20);
                ComplexMatrix left = random.ComplexMatrix(rows, inner), right = random.ComplexMatrix(inner, columns);
                Check(width, left, right, random.ComplexMatrix(rows, columns), (rows, inner, columns), add: false);
                Check(width, left, right, random.ComplexMatrix(rows, columns), (rows, inner, columns), add: true);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Widths))]
    public void Multiply_WithCornersAndRowSteps_WritesOnlyItsBlock(Width width)
    {
        var random = new Random(2);
        MatrixCorner Corner() =>
            new(random.ComplexMatrix(28, 64), random.Next(4), random.Next(17), RowStep: 1 + random.Next(3));
        for (int trial = 0; trial < 60; trial++)
        {
            (int, int, int) size = (random.Next(9), random.Next(9), 1 + random.Next(48));
            Check(width, Corner(), Corner(), Corner(), size, add: trial % 2 == 0);
        }
    }

    [Theory]
    [InlineData(1, 0, 1)]
    [InlineData(0, 1, 1)]
    [InlineData(0, 0, 2)]
    [InlineData(-1, 0, 1)]
    [InlineData(0, -1, 1)]
    public void Multiply_WithAnOperandBeyondItsMatrix_Throws(int row, int column, int rowStep)
    {
        MatrixCorner fits = new ComplexMatrix(16, 16), beyond = new(new ComplexMatrix(16, 16), row, column, rowStep);

        Assert.ThrowsAny<ArgumentException>(() => MatrixProduct.Multiply(beyond, fits, fits, 16, 16, 16));
        Assert.ThrowsAny<ArgumentException>(() => MatrixProduct.Multiply(fits, beyond, fits, 16, 16, 16));
        Assert.ThrowsAny<ArgumentException>(() => MatrixProduct.Multiply(fits, fits, beyond, 16, 16, 16));
    }

    private static void Check(
        Width width, MatrixCorner left, MatrixCorner right, MatrixCorner product, (int, int, int) size, bool add)
    {
        static Complex At(MatrixCorner corner, int i, int j) =>
            corner.Matrix[corner.Row + (i * corner.RowStep), corner.Column + j];
        (int rows, int inner, int columns) = size;
        int stride = product.Matrix.Re.Stride;
        Complex[] expected =
            [.. Enumerable.Range(0, product.Matrix.Rows * stride).Select(n => product.Matrix[n / stride, n % stride])];
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < 16 * Math.Ceiling(columns / 16.0); j++)
            {
                expected[((product.Row + (i * product.RowStep)) * stride) + product.Column + j] =
                    (add ? At(product, i, j) : 0) + Oracle.Sum(inner, k => At(left, i, k) * At(right, k, j));
            }
        }

        KernelSet.Of(width).Multiply(left, right, product, rows, inner, columns, add);

        for (int n = 0; n < expected.Length; n++)
        {
            // A few roundings of single precision for each term, and the terms are of order one.
            Oracle.Near(expected[n], product.Matrix[n / stride, n % stride], 3e-7 * (inner + 1));
        }
    }
}
