using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

public sealed class VectorWidthTests
{
    // The runtime ignores settings that it does not know, so a run on narrower vectors says what it expects.
    [Fact]
    public void Runtime_WhenNarrowed_UsesNothingWider()
    {
        string expected = Environment.GetEnvironmentVariable("XLIRSRX_TEST_WIDEST_BITS") ?? "512";

        Assert.InRange(VectorWidth.Bits, 128, int.Parse(expected, CultureInfo.InvariantCulture));
    }

    [Fact]
    public void AlignedMatrix_OfAnyWidth_HasRowsOfWholeVectors()
    {
        for (int columns = 1; columns <= 50; columns++)
        {
            var matrix = new AlignedMatrix<float>(3, columns);

            Assert.InRange(matrix.Stride, columns, columns + 15);
            Assert.Equal(0, matrix.Stride % WideLanes<float>.Count);
            Assert.Equal(0, matrix.Stride % Vector<float>.Count);
            Assert.Equal(3 * matrix.Stride * sizeof(float), MemoryMarshal.AsBytes(matrix.FirstRows(3)).Length);
            Assert.Throws<ArgumentOutOfRangeException>(() => matrix.PaddedRow(3).Clear());
        }
    }
}
