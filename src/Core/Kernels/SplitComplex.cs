using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>
/// Operations on whole rows of complex matrices. Padding takes part, so it should be zero on one side.
/// </summary>
internal static class SplitComplex
{
    /// <summary>Returns <c>sum_n conj(a[n]) * b[n]</c>.</summary>
    public static Complex Correlate(ComplexMatrix a, int aRow, ComplexMatrix b, int bRow)
    {
        WorkCounter.Add(8L * a.Re.Stride);
        ArgumentOutOfRangeException.ThrowIfNotEqual(b.Columns, a.Columns);
        return VectorWidth.IsWide
            ? Correlate<WideLanes<float>>(a, aRow, b, bRow)
            : Correlate<NativeLanes<float>>(a, aRow, b, bRow);
    }

    /// <summary>Returns <c>sum_n |values[n]|^2</c>.</summary>
    public static double Energy(ComplexMatrix values, int row)
    {
        ReadOnlySpan<Vector<float>> re = MemoryMarshal.Cast<float, Vector<float>>(values.Re.PaddedRow(row));
        ReadOnlySpan<Vector<float>> im = MemoryMarshal.Cast<float, Vector<float>>(values.Im.PaddedRow(row));
        Vector<float> sum = default;
        for (int n = 0; n < re.Length; n++)
        {
            sum += Vector.MultiplyAddEstimate(re[n], re[n], im[n] * im[n]);
        }

        return Vector.Sum(sum);
    }

    /// <summary>Multiplies <c>values[n]</c> by <c>factors[n]</c>, in place.</summary>
    public static void Multiply(ComplexMatrix factors, int factorRow, ComplexMatrix values, int row)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Columns, factors.Columns);
        ReadOnlySpan<float> factorRe = factors.Re.PaddedRow(factorRow), factorIm = factors.Im.PaddedRow(factorRow);
        Span<float> re = values.Re.PaddedRow(row), im = values.Im.PaddedRow(row);
        for (int n = 0; n < re.Length; n += Vector<float>.Count)
        {
            Vector<float> fr = new(factorRe[n..]), fi = new(factorIm[n..]), vr = new(re[n..]), vi = new(im[n..]);
            ((fr * vr) - (fi * vi)).CopyTo(re[n..]);
            ((fr * vi) + (fi * vr)).CopyTo(im[n..]);
        }
    }

    /// <summary>Returns the sum of <c>|weights * values|^2</c> over the first rows.</summary>
    public static double WeightedEnergy(ComplexMatrix values, AlignedMatrix<float> weights, int rows) =>
        WeightedEnergy(values, weights, 0, rows);

    /// <summary>Returns the sum of <c>|weights * values|^2</c> over a run of rows.</summary>
    public static double WeightedEnergy(ComplexMatrix values, AlignedMatrix<float> weights, int firstRow, int rows)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(weights.Columns, values.Columns);
        int end = firstRow + rows;
        ReadOnlySpan<float> re = values.Re.FirstRows(end), im = values.Im.FirstRows(end), all = weights.FirstRows(end);
        Vector<float> sum = default;
        for (int n = firstRow * weights.Stride; n < re.Length; n += Vector<float>.Count)
        {
            Vector<float> weight = new(all[n..]);
            Vector<float> r = new Vector<float>(re[n..]) * weight, i = new Vector<float>(im[n..]) * weight;
            sum += (r * r) + (i * i);
        }

        return Vector.Sum(sum);
    }

    public static double Power(this Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex Correlate<TLanes>(ComplexMatrix a, int aRow, ComplexMatrix b, int bRow)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ref float aRe = ref a.Re.Row(aRow)[0], aIm = ref a.Im.Row(aRow)[0];
        ref float bRe = ref b.Re.Row(bRow)[0], bIm = ref b.Im.Row(bRow)[0];
        TLanes rr = default, ii = default, ri = default, ir = default;
        for (nint n = 0, end = a.Re.Stride; n < end; n += TLanes.Count)
        {
            var left = ComplexLanes<TLanes>.Load(ref aRe, ref aIm, n);
            var right = ComplexLanes<TLanes>.Load(ref bRe, ref bIm, n);
            rr.AddProduct(left.Re, right.Re);
            ii.AddProduct(left.Im, right.Im);
            ri.AddProduct(left.Re, right.Im);
            ir.AddProduct(left.Im, right.Re);
        }

        return new Complex((rr + ii).Sum(), (ri - ir).Sum());
    }
}
