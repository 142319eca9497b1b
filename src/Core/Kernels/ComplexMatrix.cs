using System.Numerics;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>A single-precision complex matrix, held as separate real and imaginary parts.</summary>
internal sealed class ComplexMatrix(int rows, int columns)
{
    public AlignedMatrix<float> Re { get; } = new(rows, columns);

    public AlignedMatrix<float> Im { get; } = new(rows, columns);

    public int Rows => Re.Rows;

    public int Columns => Re.Columns;

    public Complex this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Re[row, column], Im[row, column]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set
        {
            Re[row, column] = (float)value.Real;
            Im[row, column] = (float)value.Imaginary;
        }
    }

    /// <summary>Copies the first rows to a matrix with as many columns.</summary>
    public void CopyRowsTo(ComplexMatrix destination, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(destination.Columns, Columns);
        Re.FirstRows(count).CopyTo(destination.Re.FirstRows(count));
        Im.FirstRows(count).CopyTo(destination.Im.FirstRows(count));
    }

    /// <inheritdoc cref="AlignedMatrix{T}.Reshape"/>
    public void Reshape(int rows, int columns)
    {
        Re.Reshape(rows, columns);
        Im.Reshape(rows, columns);
    }

    public void ClearRows(int count)
    {
        Re.FirstRows(count).Clear();
        Im.FirstRows(count).Clear();
    }
}
