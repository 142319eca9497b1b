using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>
/// Where an operand starts within a complex matrix, and how many of its rows apart the operand's rows are.
/// </summary>
internal readonly record struct MatrixCorner(ComplexMatrix Matrix, int Row = 0, int Column = 0, int RowStep = 1)
{
    public int Stride => Matrix.Re.Stride * RowStep;

    public ref float Re
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Matrix.Re[Row, Column];
    }

    public ref float Im
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Matrix.Im[Row, Column];
    }

    public static implicit operator MatrixCorner(ComplexMatrix matrix) => new(matrix);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CheckHolds(int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(Row | Column | RowStep);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(Row + ((rows - 1) * RowStep), Matrix.Rows);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Column + columns, Matrix.Re.Stride);
    }
}
