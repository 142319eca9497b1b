using System.Runtime.CompilerServices;

namespace XlIrsRx.Core;

/// <summary>Moves values across the diagonal of a matrix's leading block.</summary>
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
