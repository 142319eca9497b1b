using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Core;

/// <summary>Operations on a matrix's leading block that use its two triangles.</summary>
internal static class SquareBlock
{
    /// <summary>Copies the lower triangle over the upper one.</summary>
    public static void MirrorLower(AlignedMatrix<double> matrix, int size)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, Math.Min(matrix.Rows, matrix.Columns));
        nint stride = matrix.Stride;
        for (int i = 1; i < size; i++)
        {
            ref double above = ref matrix[0, i];
            foreach (double below in matrix.Row(i)[..i])
            {
                above = below;
                above = ref Unsafe.Add(ref above, stride);
            }
        }
    }

    /// <summary>
    /// Returns <c>x^T M x</c> for a symmetric M. It reads little more than half, which stays in the cache.
    /// </summary>
    /// <param name="scratch">Holds whole cache lines.</param>
    public static double QuadraticForm(AlignedMatrix<double> symmetric, ReadOnlySpan<double> x, Span<double> scratch)
    {
        const int Block = 32;
        scratch.Clear();
        for (int from = 0; from < x.Length; from += Block)
        {
            int to = Math.Min(from + Block, x.Length);
            RowCombination.Add(x[to..], symmetric, to, from, to, scratch);
            TensorPrimitives.Multiply(scratch[from..to], 2, scratch[from..to]);
            RowCombination.Add(x[from..to], symmetric, from, from, to, scratch);
        }

        return TensorPrimitives.Dot(x, scratch[..x.Length]);
    }

    public static void Transpose(AlignedMatrix<double> matrix, int size)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, Math.Min(matrix.Rows, matrix.Columns));
        nint stride = matrix.Stride;
        for (int i = 1; i < size; i++)
        {
            ref double above = ref matrix[0, i];
            foreach (ref double below in matrix.Row(i)[..i])
            {
                (above, below) = (below, above);
                above = ref Unsafe.Add(ref above, stride);
            }
        }
    }
}
