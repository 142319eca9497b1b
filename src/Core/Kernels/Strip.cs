using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>Eight columns of a matrix, from one row down. Its first eight rows are a tile.</summary>
internal readonly ref struct Strip
{
    private const int Side = TileProduct.Side;

    private readonly ref double _first;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Strip(AlignedMatrix<double> matrix, int row = 0, int column = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)column, (uint)(matrix.Stride - Side));
        _first = ref matrix[row, column];
        Stride = matrix.Stride;
        Rows = matrix.Rows - row;
    }

    public ref double First => ref _first;

    public int Stride { get; }

    public int Rows { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CopyTileTo(Strip destination)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(Rows, destination.Rows), Side);
        for (int row = 0; row < Side; row++)
        {
            Vector512.LoadUnsafe(ref _first, (nuint)(row * Stride))
                .StoreUnsafe(ref destination._first, (nuint)(row * destination.Stride));
        }
    }

    /// <summary>Writes the tile's transpose over another, which it must not overlap.</summary>
    public void TransposeTileTo(Strip destination)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(Rows, destination.Rows), Side);
        for (int row = 0; row < Side; row += Quad.Side)
        {
            for (int column = 0; column < Side; column += Quad.Side)
            {
                Quad.Load(ref Unsafe.Add(ref _first, (row * Stride) + column), Stride).Transposed().Store(
                    ref Unsafe.Add(ref destination._first, (column * destination.Stride) + row), destination.Stride);
            }
        }
    }
}
