using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>One tile of a product <c>A^T B</c> in double precision: the loop behind the factorisations.</summary>
internal static class TileProduct
{
    /// <summary>A tile's rows and columns: one cache line of doubles each way.</summary>
    public const int Side = 8;

    /// <summary>
    /// Computes <c>result[i, j] = sum_k left[k, i] * right[k, j]</c> for k below <paramref name="inner"/>, or takes
    /// that off the result. The result must not overlap the factors.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(Strip left, Strip right, int inner, Strip result, bool subtract = false)
    {
        if (VectorWidth.IsWide)
        {
            Multiply<WideLanes<double>>(left, right, inner, result, subtract);
        }
        else
        {
            Multiply<NativeLanes<double>>(left, right, inner, result, subtract);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static void Multiply<TLanes>(Strip left, Strip right, int inner, Strip result, bool subtract)
        where TLanes : struct, ILanes<TLanes, double>
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(inner, Math.Min(left.Rows, right.Rows));
        ArgumentOutOfRangeException.ThrowIfLessThan(result.Rows, Side);
        for (int column = 0; column < Side; column += TLanes.Count)
        {
            MultiplyColumns<TLanes>(
                ref left.First, left.Stride, ref Unsafe.Add(ref right.First, column), right.Stride, inner,
                ref Unsafe.Add(ref result.First, column), result.Stride, subtract);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyColumns<TLanes>(
        ref double left, nint leftStride, ref double right, nint rightStride, int inner,
        ref double result, nint stride, bool subtract)
        where TLanes : struct, ILanes<TLanes, double>
    {
        TLanes s0 = default, s1 = default, s2 = default, s3 = default;
        TLanes s4 = default, s5 = default, s6 = default, s7 = default;
        for (nint leftRow = 0, rightRow = 0; inner > 0; inner--, leftRow += leftStride, rightRow += rightStride)
        {
            TLanes values = TLanes.Load(ref right, rightRow);
            ref double weights = ref Unsafe.Add(ref left, leftRow);
            s0.AddMultiple(values, ref weights);
            s1.AddMultiple(values, ref Unsafe.Add(ref weights, 1));
            s2.AddMultiple(values, ref Unsafe.Add(ref weights, 2));
            s3.AddMultiple(values, ref Unsafe.Add(ref weights, 3));
            s4.AddMultiple(values, ref Unsafe.Add(ref weights, 4));
            s5.AddMultiple(values, ref Unsafe.Add(ref weights, 5));
            s6.AddMultiple(values, ref Unsafe.Add(ref weights, 6));
            s7.AddMultiple(values, ref Unsafe.Add(ref weights, 7));
        }

        Put(s0, ref result, 0, subtract);
        Put(s1, ref result, stride, subtract);
        Put(s2, ref result, 2 * stride, subtract);
        Put(s3, ref result, 3 * stride, subtract);
        Put(s4, ref result, 4 * stride, subtract);
        Put(s5, ref result, 5 * stride, subtract);
        Put(s6, ref result, 6 * stride, subtract);
        Put(s7, ref result, 7 * stride, subtract);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put<TLanes>(TLanes sum, ref double result, nint offset, bool subtract)
        where TLanes : struct, ILanes<TLanes, double> =>
        (subtract ? TLanes.Load(ref result, offset) - sum : sum).Store(ref result, offset);
}
