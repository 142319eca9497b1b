using System.Numerics;
using System.Numerics.Tensors;

namespace XlIrsRx.Core;

/// <summary>Factors a symmetric positive-definite matrix as <c>U^T U</c>, then solves with it or inverts it.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class Cholesky(int capacity)
{
    private readonly AlignedMatrix<double> _upper = new(capacity, capacity);
    private readonly double[] _weights = new double[capacity];
    private int _size;

    /// <summary>The natural logarithm of the factored matrix's determinant.</summary>
    public double LogDeterminant
    {
        get
        {
            double sum = 0;
            for (int i = 0; i < _size; i++)
            {
                sum += Math.Log(_upper[i, i]);
            }

            return 2 * sum;
        }
    }

    /// <summary>Factors the leading block of a matrix, reading its upper triangle.</summary>
    /// <returns>False if the block is not positive definite; the factor is then unusable.</returns>
    public bool TryFactor(AlignedMatrix<double> matrix, int size)
    {
        _size = size;
        int end = AlignedMatrix<double>.Padded(size);
        for (int i = 0; i < size; i++)
        {
            Span<double> row = _upper.PaddedRow(i)[..end];
            int start = i - (i % AlignedMatrix<double>.LineLength);
            matrix.Row(i)[start..size].CopyTo(row[start..]);
            row[size..].Clear();
            RowCombination.Add(Column(_upper, i, 0, i, -1), _upper, 0, i, size, row);
            if (!(row[i] > 0 && double.IsFinite(row[i])))
            {
                return false;
            }

            Scale(row[start..], 1 / Math.Sqrt(row[i]));
            row[start..i].Clear();
        }

        return true;
    }

    /// <summary>Replaces <c>b</c> by the <c>x</c> for which <c>matrix * x = b</c>.</summary>
    public void Solve(Span<double> vector)
    {
        vector = vector[.._size];
        for (int i = 0; i < _size; i++)
        {
            ReadOnlySpan<double> row = _upper.Row(i)[.._size];
            vector[i] /= row[i];
            TensorPrimitives.MultiplyAdd(row[(i + 1)..], -vector[i], vector[(i + 1)..], vector[(i + 1)..]);
        }

        for (int i = _size - 1; i >= 0; i--)
        {
            ReadOnlySpan<double> row = _upper.Row(i)[.._size];
            vector[i] = (vector[i] - TensorPrimitives.Dot<double>(row[(i + 1)..], vector[(i + 1)..])) / row[i];
        }
    }

    /// <summary>Writes the whole inverse of the factored matrix to the leading block of another.</summary>
    public void Invert(AlignedMatrix<double> inverse)
    {
        // First V = U^-T, which is lower triangular. Its rows above a block of columns are zero there.
        const int Block = 32;
        int end = AlignedMatrix<double>.Padded(_size);
        for (int i = 0; i < _size; i++)
        {
            Span<double> row = inverse.PaddedRow(i)[..end];
            row.Clear();
            ReadOnlySpan<double> weights = Column(_upper, i, 0, i, -1);
            for (int from = 0; from < i; from += Block)
            {
                RowCombination.Add(weights[from..], inverse, from, from, Math.Min(from + Block, i), row);
            }

            row[i] = 1;
            Scale(row[..AlignedMatrix<double>.Padded(i + 1)], 1 / _upper[i, i]);
        }

        // Then V^T V in place: row i needs only the rows of V from i on.
        for (int i = 0; i < _size; i++)
        {
            Span<double> row = inverse.PaddedRow(i)[..AlignedMatrix<double>.Padded(i + 1)];
            Scale(row, row[i]);
            RowCombination.Add(Column(inverse, i, i + 1, _size, 1), inverse, i + 1, 0, i + 1, row);
        }

        SquareBlock.MirrorLower(inverse, _size);
    }

    private static void Scale(Span<double> wholeVectors, double factor)
    {
        for (int j = 0; j < wholeVectors.Length; j += Vector<double>.Count)
        {
            (new Vector<double>(wholeVectors[j..]) * factor).CopyTo(wholeVectors[j..]);
        }
    }

    private ReadOnlySpan<double> Column(AlignedMatrix<double> matrix, int column, int fromRow, int toRow, double sign)
    {
        ReadOnlySpan<double> values = matrix.FirstRows(toRow);
        Span<double> weights = _weights.AsSpan(0, toRow - fromRow);
        int stride = matrix.Stride;
        for (int k = 0, at = (fromRow * stride) + column; k < weights.Length; k++, at += stride)
        {
            weights[k] = sign * values[at];
        }

        return weights;
    }
}
