using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>Operations on a matrix's leading block that use its two triangles.</summary>
internal static class SquareBlock
{
    /// <summary>Returns a matrix of zeros with room for a block of this size, in whole tiles.</summary>
    public static AlignedMatrix<double> Allocate(int size) => new(AlignedMatrix<double>.Padded(size), size);

    /// <summary>Copies the lower triangle over the upper one.</summary>
    public static void MirrorLower(AlignedMatrix<double> matrix, int size) => Reflect(matrix, size, swap: false);

    public static void Transpose(AlignedMatrix<double> matrix, int size) => Reflect(matrix, size, swap: true);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Reflect(AlignedMatrix<double> matrix, int size, bool swap)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, Math.Min(matrix.Rows, matrix.Columns));
        ref double first = ref matrix[0, 0];
        nint stride = matrix.Stride, whole = size - (size % Quad.Side);
        for (nint i = 0; i < whole; i += Quad.Side)
        {
            for (nint j = 0; j < i; j += Quad.Side)
            {
                ref double below = ref Unsafe.Add(ref first, (i * stride) + j);
                ref double above = ref Unsafe.Add(ref first, (j * stride) + i);
                Quad lower = Quad.Load(ref below, stride);
                if (swap)
                {
                    Quad.Load(ref above, stride).Transposed().Store(ref below, stride);
                }

                lower.Transposed().Store(ref above, stride);
            }
        }

        // What is left lies along the diagonal, or in the last few rows.
        for (nint i = 1; i < size; i++)
        {
            for (nint j = i < whole ? i - (i % Quad.Side) : 0; j < i; j++)
            {
                ref double below = ref Unsafe.Add(ref first, (i * stride) + j);
                ref double above = ref Unsafe.Add(ref first, (j * stride) + i);
                (above, below) = (below, swap ? above : below);
            }
        }
    }
}
