using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>The complex matrix product, which does every correlation of beams with array responses.</summary>
internal static class MatrixProduct
{
    /// <summary>
    /// Computes <c>product[i, j] = sum_k left[i, k] * right[k, j]</c>, or adds that to it. Nothing is conjugated.
    /// </summary>
    /// <remarks>
    /// <paramref name="columns"/> is rounded up to whole cache lines. The product must not overlap the factors.
    /// </remarks>
    public static void Multiply(
        MatrixCorner left, MatrixCorner right, MatrixCorner product, int rows, int inner, int columns, bool add = false)
    {
        if (VectorWidth.IsWide)
        {
            Multiply<WideLanes<float>>(left, right, product, rows, inner, columns, add);
        }
        else
        {
            Multiply<NativeLanes<float>>(left, right, product, rows, inner, columns, add);
        }
    }

    internal static void Multiply<TLanes>(
        MatrixCorner left, MatrixCorner right, MatrixCorner product, int rows, int inner, int columns, bool add)
        where TLanes : struct, ILanes<TLanes, float>
    {
        columns = AlignedMatrix<float>.Padded(columns);
        left.CheckHolds(rows, inner);
        right.CheckHolds(inner, columns);
        product.CheckHolds(rows, columns);
        for (int row = 0; row < rows; row += 3)
        {
            WorkCounter.Add(4L * Math.Min(3, rows - row) * (inner + 2) * columns);
            MultiplyRows<TLanes>(
                left with { Row = left.Row + (row * left.RowStep) },
                right,
                product with { Row = product.Row + (row * product.RowStep) },
                Math.Min(3, rows - row),
                inner,
                columns,
                add);
        }
    }

    // Up to three rows, a vector at a time. Each of the four real products has its own sum, so twelve are in flight.
    // Nothing is called while they are live: the JIT would keep them in memory across a call.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyRows<TLanes>(
        in MatrixCorner left, in MatrixCorner right, in MatrixCorner product,
        int rows, nint inner, nint columns, bool add)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ref float leftRe = ref left.Re, leftIm = ref left.Im, rightRe = ref right.Re, rightIm = ref right.Im;
        ref float productRe = ref product.Re, productIm = ref product.Im;
        nint rightStride = right.Stride, productStride = product.Stride;

        // Rows past the end repeat the first, and are not stored.
        nint second = rows > 1 ? left.Stride : 0, third = rows > 2 ? 2 * left.Stride : 0;
        ref float secondRe = ref Unsafe.Add(ref leftRe, second), secondIm = ref Unsafe.Add(ref leftIm, second);
        ref float thirdRe = ref Unsafe.Add(ref leftRe, third), thirdIm = ref Unsafe.Add(ref leftIm, third);
        for (nint column = 0; column < columns; column += TLanes.Count)
        {
            TLanes rr0 = default, ii0 = default, ri0 = default, ir0 = default;
            TLanes rr1 = default, ii1 = default, ri1 = default, ir1 = default;
            TLanes rr2 = default, ii2 = default, ri2 = default, ir2 = default;
            for (nint k = 0, offset = column; k < inner; k++, offset += rightStride)
            {
                TLanes re = TLanes.Load(ref rightRe, offset), im = TLanes.Load(ref rightIm, offset);
                AddTimes(Unsafe.Add(ref leftRe, k), re, im, ref rr0, ref ri0);
                AddTimes(Unsafe.Add(ref leftIm, k), re, im, ref ir0, ref ii0);
                AddTimes(Unsafe.Add(ref secondRe, k), re, im, ref rr1, ref ri1);
                AddTimes(Unsafe.Add(ref secondIm, k), re, im, ref ir1, ref ii1);
                AddTimes(Unsafe.Add(ref thirdRe, k), re, im, ref rr2, ref ri2);
                AddTimes(Unsafe.Add(ref thirdIm, k), re, im, ref ir2, ref ii2);
            }

            Put(rr0 - ii0, ri0 + ir0, ref productRe, ref productIm, column, add);
            if (rows > 1)
            {
                Put(rr1 - ii1, ri1 + ir1, ref productRe, ref productIm, column + productStride, add);
            }

            if (rows > 2)
            {
                Put(rr2 - ii2, ri2 + ir2, ref productRe, ref productIm, column + (2 * productStride), add);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTimes<TLanes>(float factor, TLanes re, TLanes im, ref TLanes sumRe, ref TLanes sumIm)
        where TLanes : struct, ILanes<TLanes, float>
    {
        TLanes all = TLanes.All(factor);
        sumRe.AddProduct(all, re);
        sumIm.AddProduct(all, im);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put<TLanes>(TLanes re, TLanes im, ref float toRe, ref float toIm, nint offset, bool add)
        where TLanes : struct, ILanes<TLanes, float>
    {
        if (add)
        {
            re += TLanes.Load(ref toRe, offset);
            im += TLanes.Load(ref toIm, offset);
        }

        re.Store(ref toRe, offset);
        im.Store(ref toIm, offset);
    }
}
