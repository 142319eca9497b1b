using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>
/// Operations on whole rows of complex matrices. Padding takes part, so it should be zero on one side.
/// </summary>
internal static class SplitComplex
{
    /// <summary>Returns <c>sum_n conj(a[n]) * b[n]</c>.</summary>
    public static Complex Correlate(ComplexMatrix a, int aRow, ComplexMatrix b, int bRow)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(b.Columns, a.Columns);
        ReadOnlySpan<float> aRe = a.Re.PaddedRow(aRow), aIm = a.Im.PaddedRow(aRow);
        ReadOnlySpan<float> bRe = b.Re.PaddedRow(bRow), bIm = b.Im.PaddedRow(bRow);
        Vector<float> re = default, im = default;
        for (int n = 0; n < aRe.Length; n += Vector<float>.Count)
        {
            Vector<float> ar = new(aRe[n..]), ai = new(aIm[n..]), br = new(bRe[n..]), bi = new(bIm[n..]);
            re += (ar * br) + (ai * bi);
            im += (ar * bi) - (ai * br);
        }

        return new Complex(Vector.Sum(re), Vector.Sum(im));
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
}
