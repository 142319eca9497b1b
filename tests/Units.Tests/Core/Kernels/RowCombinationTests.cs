using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class RowCombinationTests : AtEveryWidth
{
    [Theory]
    [MemberData(nameof(Widths))]
    public void Add_OverAnyRange_ChangesOnlyItsCacheLines(Width width)
    {
        var random = new Random(1);
        AlignedMatrix<double> matrix = random.Matrix<double>(14, 88);
        for (int rows = 0; rows <= 9; rows++)
        {
            for (int to = 1; to <= matrix.Columns; to++)
            {
                (int firstRow, int from) = (random.Next(4), to % 2 * random.Next(to));
                double[] weights = [.. Enumerable.Range(0, rows).Select(_ => random.Within(1))];

                // The sum is a row of the same matrix, as it is in a factorisation.
                double[] before = random.Fill(matrix).Row(13).ToArray();
                KernelSet.Of(width).AddRows(weights, matrix, firstRow, from, to, matrix.Row(13));

                for (int j = 0; j < before.Length; j++)
                {
                    bool inside = j / 8 >= from / 8 && j / 8 <= (to - 1) / 8;
                    double added = Oracle.Sum(inside ? rows : 0, k => weights[k] * matrix[firstRow + k, j]).Real;
                    Oracle.Near(before[j] + added, matrix[13, j], 1e-14);
                }
            }
        }
    }

    [Theory]
    [InlineData(2, 16, 16)]
    [InlineData(0, 17, 24)]
    [InlineData(0, 9, 15)]
    public void Add_BeyondTheMatrixOrTheSum_Throws(int firstRow, int to, int sumLength) =>
        Assert.ThrowsAny<ArgumentException>(
            () => RowCombination.Add([1, 2, 3], new(4, 16), firstRow, 0, to, new double[sumLength]));
}
