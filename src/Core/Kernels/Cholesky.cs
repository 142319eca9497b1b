using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>Factors a symmetric positive-definite matrix as <c>U^T U</c>, then solves with it or inverts it.</summary>
/// <remarks>
/// All work is done in tiles of eight by eight, and a matrix is filled up to whole tiles with an identity. U's tiles
/// stand above the diagonal, and on it their inverses, so that dividing by one is a product too.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class Cholesky(int capacity)
{
    private const int Side = TileProduct.Side;

    private readonly AlignedMatrix<double> _tile = new(Side, Side);
    private readonly AlignedMatrix<double> _columns = new(Padded(capacity), Side);
    private readonly AlignedMatrix<double> _vector = new(2, capacity);
    private int _size;

    /// <summary>Where <see cref="TryFactor(int)"/> expects its matrix. It has a tile to spare each way.</summary>
    public AlignedMatrix<double> Matrix { get; } = new(Padded(capacity) + Side, capacity + Side);

    private int End => Padded(_size);

    /// <summary>Factors the leading block of a matrix, reading its upper triangle.</summary>
    /// <returns>False if the block is not positive definite; the factor is then unusable.</returns>
    public bool TryFactor(AlignedMatrix<double> matrix, int size)
    {
        for (int i = 0; i < size; i++)
        {
            int start = i - (i % Side);
            matrix.Row(i)[start..size].CopyTo(Matrix.Row(i)[start..]);
        }

        return TryFactor(size);
    }

    /// <summary>The same for <see cref="Matrix"/>, which it uses up.</summary>
    public bool TryFactor(int size)
    {
        _size = size;
        FillLastTiles();
        WorkCounter.Add(((long)End * End * End) + (1000L * End));
        Strip tile = new(_tile);
        for (int i = 0; i < End; i += Side)
        {
            Strip above = new(Matrix, 0, i), pivot = new(Matrix, i, i);
            TileProduct.Multiply(above, above, i, pivot, subtract: true);
            if (!TryInvertRoot(pivot))
            {
                return false;
            }

            for (int j = i + Side; j < End; j += Side)
            {
                Strip result = new(Matrix, i, j);
                result.CopyTileTo(tile);
                TileProduct.Multiply(above, new Strip(Matrix, 0, j), i, tile, subtract: true);
                TileProduct.Multiply(pivot, tile, Side, result);
            }
        }

        return true;
    }

    /// <summary>Replaces <c>b</c> by the <c>x</c> for which <c>matrix * x = b</c>.</summary>
    public void Solve(Span<double> vector)
    {
        // Downwards through U^T, leaving minus the result, and then upwards through U.
        _vector.FirstRows(2).Clear();
        Span<double> left = _vector.PaddedRow(0)[..End], x = _vector.PaddedRow(1)[..End];
        vector[.._size].CopyTo(left);
        for (int i = 0; i < End; i += Side)
        {
            RowCombination.Add(left.Slice(i, Side), Matrix, i, i, i + Side, x);
            (-Vector512.Create<double>(x[i..])).CopyTo(x[i..]);
            RowCombination.Add(x.Slice(i, Side), Matrix, i, i + Side, End, left);
        }

        for (int i = End - Side; i >= 0; i -= Side)
        {
            for (int row = i; row < i + Side; row++)
            {
                left[row] = -x[row] - Dot(Matrix.PaddedRow(row), x, i + Side, End);
            }

            for (int row = i; row < i + Side; row++)
            {
                x[row] = Dot(Matrix.PaddedRow(row), left, i, i + Side);
            }
        }

        x[.._size].CopyTo(vector);
    }

    /// <summary>Writes <c>x^T matrix^-1 x</c> for each of some rows x of another matrix.</summary>
    public void WeighByInverse(AlignedMatrix<double> vectors, ReadOnlySpan<int> rows, Span<double> forms)
    {
        Span<double> columns = _columns.FirstRows(End);
        Strip tile = new(_tile);
        for (int first = 0; first < rows.Length; first += Side)
        {
            int count = Math.Min(Side, rows.Length - first);
            columns.Clear();
            for (int column = 0; column < count; column++)
            {
                ReadOnlySpan<double> vector = vectors.Row(rows[first + column])[.._size];
                for (int i = 0; i < vector.Length; i++)
                {
                    columns[(i * Side) + column] = vector[i];
                }
            }

            for (int i = 0; i < End; i += Side)
            {
                Strip result = new(_columns, i);
                result.CopyTileTo(tile);
                TileProduct.Multiply(new Strip(Matrix, 0, i), new Strip(_columns), i, tile, subtract: true);
                TileProduct.Multiply(new Strip(Matrix, i, i), tile, Side, result);
            }

            TileProduct.Multiply(new Strip(_columns), new Strip(_columns), End, tile);
            for (int column = 0; column < count; column++)
            {
                forms[first + column] = _tile[column, column];
            }
        }
    }

    /// <summary>Writes the whole inverse to the leading tiles of a matrix from <see cref="SquareBlock"/>.</summary>
    public void Invert(AlignedMatrix<double> inverse)
    {
        WorkCounter.Add(2L * End * End * End);

        // First V = U^-T, which is lower triangular. It fits below U, one tile further down than it belongs.
        Strip tile = new(_tile);
        for (int i = 0; i < End; i += Side)
        {
            Strip pivot = new(Matrix, i, i);
            pivot.TransposeTileTo(new Strip(Matrix, i + Side, i));
            for (int j = 0; j < i; j += Side)
            {
                _tile.FirstRows(Side).Clear();
                TileProduct.Multiply(
                    new Strip(Matrix, j, i), new Strip(Matrix, j + Side, j), i - j, tile, subtract: true);
                TileProduct.Multiply(pivot, tile, Side, new Strip(Matrix, i + Side, j));
            }
        }

        for (int i = 0; i < End; i += Side)
        {
            for (int j = 0; j <= i; j += Side)
            {
                Strip result = new(inverse, i, j);
                TileProduct.Multiply(new Strip(Matrix, i + Side, i), new Strip(Matrix, i + Side, j), End - i, result);
                if (j < i)
                {
                    result.TransposeTileTo(new Strip(inverse, j, i));
                }
            }
        }
    }

    private static int Padded(int size) => AlignedMatrix<double>.Padded(size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b, int from, int to)
    {
        Vector<double> sum = default;
        for (int j = from; j < to; j += Vector<double>.Count)
        {
            sum = Vector.MultiplyAddEstimate(new Vector<double>(a[j..]), new Vector<double>(b[j..]), sum);
        }

        return Vector.Sum(sum);
    }

    private void FillLastTiles()
    {
        for (int i = 0; i < End && _size < End; i++)
        {
            Matrix.PaddedRow(i)[(i < _size ? _size : End - Side)..End].Clear();
            Matrix[i, i] += i < _size ? 0 : 1;
        }
    }

    // Replaces a tile R^T R by R^-1. The row operations that turn it into R turn an identity into R^-T.
    private bool TryInvertRoot(Strip pivot)
    {
        _tile.FirstRows(Side).Clear();
        ref double rows = ref pivot.First, inverse = ref _tile[0, 0];
        nint stride = pivot.Stride;
        for (nint i = 0; i < Side; i++)
        {
            ref double row = ref Unsafe.Add(ref rows, i * stride), inverseRow = ref Unsafe.Add(ref inverse, i * Side);
            double square = Unsafe.Add(ref row, i), reciprocal = 1 / square;
            if (!(square > 0 && double.IsFinite(square)))
            {
                return false;
            }

            Vector512<double> upper = Vector512.LoadUnsafe(ref row);
            Vector512<double> lower = Vector512.ConditionalSelect(
                Vector512.Equals(Vector512<double>.Indices, Vector512.Create((double)i)),
                Vector512<double>.One,
                Vector512.LoadUnsafe(ref inverseRow));
            for (nint k = i + 1; k < Side; k++)
            {
                double share = Unsafe.Add(ref row, k) * reciprocal;
                nuint at = (nuint)(k * stride), inverseAt = (nuint)(k * Side);
                (Vector512.LoadUnsafe(ref rows, at) - (upper * share)).StoreUnsafe(ref rows, at);
                (Vector512.LoadUnsafe(ref inverse, inverseAt) - (lower * share)).StoreUnsafe(ref inverse, inverseAt);
            }

            (lower * Math.Sqrt(reciprocal)).StoreUnsafe(ref inverseRow);
        }

        new Strip(_tile).TransposeTileTo(pivot);
        return true;
    }
}
