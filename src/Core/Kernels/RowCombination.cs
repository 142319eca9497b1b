using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>A weighted sum of a matrix's rows: the loop behind matrix-vector products.</summary>
internal static class RowCombination
{
    /// <summary>Adds <c>sum_k weights[k] * matrix[firstRow + k, j]</c> to <c>sum[j]</c>, for j in [from, to).</summary>
    /// <remarks>
    /// The range of columns is widened to whole cache lines, and <paramref name="sum"/> must hold those. It may be a
    /// row of the matrix, but not one of those that are added.
    /// </remarks>
    public static void Add<T>(
        ReadOnlySpan<T> weights, AlignedMatrix<T> matrix, int firstRow, int from, int to, Span<T> sum)
        where T : unmanaged, INumber<T>
    {
        if (VectorWidth.IsWide)
        {
            Add<WideLanes<T>, T>(weights, matrix, firstRow, from, to, sum);
        }
        else
        {
            Add<NativeLanes<T>, T>(weights, matrix, firstRow, from, to, sum);
        }
    }

    /// <summary>Adds a multiple of one row to another, over the cache lines of their first columns.</summary>
    public static void AddRow(AlignedMatrix<double> matrix, int from, double factor, int to, int columns)
    {
        int end = AlignedMatrix<double>.Padded(columns);
        ReadOnlySpan<Vector<double>> row = MemoryMarshal.Cast<double, Vector<double>>(matrix.PaddedRow(from)[..end]);
        Span<Vector<double>> sum = MemoryMarshal.Cast<double, Vector<double>>(matrix.PaddedRow(to))[..row.Length];
        Vector<double> factors = new(factor);
        for (int j = 0; j < row.Length; j++)
        {
            sum[j] = Vector.MultiplyAddEstimate(row[j], factors, sum[j]);
        }
    }

    internal static void Add<TLanes, T>(
        ReadOnlySpan<T> weights, AlignedMatrix<T> matrix, int firstRow, int from, int to, Span<T> sum)
        where TLanes : struct, ILanes<TLanes, T>
        where T : unmanaged, INumber<T>
    {
        int line = AlignedMatrix<T>.LineLength;
        from -= from % line;
        to = AlignedMatrix<T>.Padded(to);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(to, matrix.Stride);
        ref T rows = ref MemoryMarshal.GetReference(
            matrix.FirstRows(firstRow + weights.Length)[(firstRow * matrix.Stride)..]);
        ref T total = ref MemoryMarshal.GetReference(sum[..to]);
        nint stride = matrix.Stride, width = TLanes.Count, column = from;
        for (; column + (4 * width) <= to; column += 4 * width)
        {
            AddFour<TLanes, T>(weights, ref Unsafe.Add(ref rows, column), stride, ref Unsafe.Add(ref total, column));
        }

        for (; column < to; column += width)
        {
            AddOne<TLanes, T>(weights, ref Unsafe.Add(ref rows, column), stride, ref Unsafe.Add(ref total, column));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddFour<TLanes, T>(ReadOnlySpan<T> weights, ref T rows, nint stride, ref T sum)
        where TLanes : struct, ILanes<TLanes, T>
        where T : unmanaged, INumber<T>
    {
        nint width = TLanes.Count, row = 0;
        TLanes s0 = TLanes.Load(ref sum, 0), s1 = TLanes.Load(ref sum, width);
        TLanes s2 = TLanes.Load(ref sum, 2 * width), s3 = TLanes.Load(ref sum, 3 * width);
        foreach (T weight in weights)
        {
            TLanes all = TLanes.All(weight);
            s0.AddProduct(all, TLanes.Load(ref rows, row));
            s1.AddProduct(all, TLanes.Load(ref rows, row + width));
            s2.AddProduct(all, TLanes.Load(ref rows, row + (2 * width)));
            s3.AddProduct(all, TLanes.Load(ref rows, row + (3 * width)));
            row += stride;
        }

        s0.Store(ref sum, 0);
        s1.Store(ref sum, width);
        s2.Store(ref sum, 2 * width);
        s3.Store(ref sum, 3 * width);
    }

    // One vector wide, so four rows are taken at a time to keep several sums in flight.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddOne<TLanes, T>(ReadOnlySpan<T> weights, ref T rows, nint stride, ref T sum)
        where TLanes : struct, ILanes<TLanes, T>
        where T : unmanaged, INumber<T>
    {
        TLanes s0 = TLanes.Load(ref sum, 0), s1 = default, s2 = default, s3 = default;
        nint row = 0;
        for (; weights.Length >= 4; weights = weights[4..], row += 4 * stride)
        {
            s0.AddProduct(TLanes.All(weights[0]), TLanes.Load(ref rows, row));
            s1.AddProduct(TLanes.All(weights[1]), TLanes.Load(ref rows, row + stride));
            s2.AddProduct(TLanes.All(weights[2]), TLanes.Load(ref rows, row + (2 * stride)));
            s3.AddProduct(TLanes.All(weights[3]), TLanes.Load(ref rows, row + (3 * stride)));
        }

        foreach (T weight in weights)
        {
            s0.AddProduct(TLanes.All(weight), TLanes.Load(ref rows, row));
            row += stride;
        }

        (s0 + s1 + (s2 + s3)).Store(ref sum, 0);
    }
}
