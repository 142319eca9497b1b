using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>The inner products of a real matrix's rows with each other.</summary>
internal static class GramProduct
{
    /// <summary>The kernel works in whole tiles, so both matrices need this many rows beyond those in use.</summary>
    public const int SpareRows = 3;

    /// <summary>Twelve sums and four operands fit the sixteen registers of AVX2.</summary>
    public const int TileRows = 3, TileColumns = 4;

    /// <summary>
    /// Adds <c>sum_k vectors[i, k] * vectors[j, k]</c> to <c>gram[i, j]</c> for all j &lt;= i &lt; count.
    /// </summary>
    /// <remarks>
    /// <paramref name="length"/> is whole cache lines. Entries of the Gram matrix outside that triangle become
    /// meaningless.
    /// </remarks>
    public static void AddLower(AlignedMatrix<float> vectors, int count, int length, AlignedMatrix<double> gram)
    {
        if (VectorWidth.IsWide)
        {
            AddLower<WideLanes<float>>(vectors, count, length, gram);
        }
        else
        {
            AddLower<NativeLanes<float>>(vectors, count, length, gram);
        }
    }

    internal static void AddLower<TLanes>(
        AlignedMatrix<float> vectors, int count, int length, AlignedMatrix<double> gram)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length, AlignedMatrix<float>.Padded(length));
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, vectors.Stride);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            count + SpareRows, Math.Min(vectors.Rows, Math.Min(gram.Rows, gram.Columns)));
        WorkCounter.Add((long)count * (count + 6) / 2 * (length + 64));
        Span<float> tile = stackalloc float[TileRows * TileColumns];
        for (int i = 0; i < count; i += TileRows)
        {
            for (int j = 0; j < Math.Min(i + TileRows, count); j += TileColumns)
            {
                Tile<TLanes>(ref vectors[j, 0], ref vectors[i, 0], vectors.Stride, length, ref tile[0]);
                ref double corner = ref gram[i, j];
                AddSums(ref tile[0], ref corner);
                AddSums(ref tile[TileColumns], ref Unsafe.Add(ref corner, gram.Stride));
                AddSums(ref tile[2 * TileColumns], ref Unsafe.Add(ref corner, 2 * gram.Stride));
            }
        }
    }

    /// <summary>
    /// Writes the inner products of four rows on the left with three on the right, <c>[right][left]</c>.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void Tile<TLanes>(ref float left, ref float right, nint stride, nint length, ref float sums)
        where TLanes : struct, ILanes<TLanes, float>
    {
        TLanes s00 = default, s01 = default, s02 = default, s10 = default, s11 = default, s12 = default;
        TLanes s20 = default, s21 = default, s22 = default, s30 = default, s31 = default, s32 = default;
        ref float left1 = ref Unsafe.Add(ref left, stride), right1 = ref Unsafe.Add(ref right, stride);
        ref float left2 = ref Unsafe.Add(ref left1, stride), right2 = ref Unsafe.Add(ref right1, stride);
        ref float left3 = ref Unsafe.Add(ref left2, stride);
        for (nint k = 0; k < length; k += TLanes.Count)
        {
            TLanes r0 = TLanes.Load(ref right, k), r1 = TLanes.Load(ref right1, k), r2 = TLanes.Load(ref right2, k);
            AddTimes(TLanes.Load(ref left, k), r0, r1, r2, ref s00, ref s01, ref s02);
            AddTimes(TLanes.Load(ref left1, k), r0, r1, r2, ref s10, ref s11, ref s12);
            AddTimes(TLanes.Load(ref left2, k), r0, r1, r2, ref s20, ref s21, ref s22);
            AddTimes(TLanes.Load(ref left3, k), r0, r1, r2, ref s30, ref s31, ref s32);
        }

        TLanes.SumSingles(s00, s10, s20, s30).StoreUnsafe(ref sums);
        TLanes.SumSingles(s01, s11, s21, s31).StoreUnsafe(ref sums, TileColumns);
        TLanes.SumSingles(s02, s12, s22, s32).StoreUnsafe(ref sums, 2 * TileColumns);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTimes<TLanes>(
        TLanes factor, TLanes r0, TLanes r1, TLanes r2, ref TLanes s0, ref TLanes s1, ref TLanes s2)
        where TLanes : struct, ILanes<TLanes, float>
    {
        s0.AddProduct(factor, r0);
        s1.AddProduct(factor, r1);
        s2.AddProduct(factor, r2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSums(ref float sums, ref double row) =>
        (Vector256.LoadUnsafe(ref row) + Vector256.WidenLower(Vector128.LoadUnsafe(ref sums).ToVector256Unsafe()))
            .StoreUnsafe(ref row);
}
