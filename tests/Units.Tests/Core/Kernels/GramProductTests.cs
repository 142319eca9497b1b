using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class GramProductTests : AtEveryWidth
{
    // Tiles repeat every twelve rows, so these counts end in every way twice.
    [Theory]
    [MemberData(nameof(Widths))]
    public void AddLower_AtAnySize_AddsTheInnerProducts(Width width)
    {
        var random = new Random(1);
        for (int count = 0; count <= 26; count++)
        {
            foreach (int length in new[] { 0, 16, 48, 384 })
            {
                int rows = count + GramProduct.SpareRows;
                AlignedMatrix<float> vectors = random.Matrix<float>(rows, length + 16);
                vectors.FirstRows(rows)[(count * vectors.Stride)..].Fill(float.NaN);
                AlignedMatrix<double> gram = random.Matrix<double>(rows, rows);
                double[] before = gram.FirstRows(rows).ToArray();

                KernelSet.Of(width).AddGram(vectors, count, length, gram);

                for (int i = 0; i < count; i++)
                {
                    for (int j = 0; j <= i; j++)
                    {
                        // Each term is under 1 and costs a few roundings of single precision.
                        double product = Oracle.Sum(length, k => (double)vectors[i, k] * vectors[j, k]).Real;
                        Oracle.Near(before[(i * gram.Stride) + j] + product, gram[i, j], 2e-7 * length);
                    }
                }
            }
        }
    }

    [Theory]
    [InlineData(1, 0, 16)]
    [InlineData(0, 1, 16)]
    [InlineData(0, 0, 15)]
    [InlineData(0, 0, 32)]
    public void AddLower_WithoutRoomForWholeTiles_Throws(int vectorsShort, int gramShort, int length)
    {
        const int Rows = 4 + GramProduct.SpareRows;

        Assert.ThrowsAny<ArgumentException>(
            () => GramProduct.AddLower(new(Rows - vectorsShort, 16), 4, length, new(Rows - gramShort, Rows)));
    }
}
