using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend;

/// <summary>One padded row of a complex matrix, seen as whole vectors. Other rows must be at least as long.</summary>
internal readonly ref struct RowLanes(Span<Vector<float>> re, Span<Vector<float>> im)
{
    public Span<Vector<float>> Re { get; } = re;

    public Span<Vector<float>> Im { get; } = im;

    public int Length => Re.Length;

    /// <summary>Returns the row from a column on, which starts a cache line.</summary>
    public RowLanes From(int column) => new(Re[(column / Vector<float>.Count)..], Im[(column / Vector<float>.Count)..]);

    /// <summary>Returns the squared magnitudes in one vector.</summary>
    public Vector<float> Power(int v) => (Re[v] * Re[v]) + (Im[v] * Im[v]);

    /// <summary>Returns <c>sum_n |this[n]|^2</c>.</summary>
    public float Energy()
    {
        Vector<float> sum = Vector<float>.Zero;
        for (int v = 0; v < Length; v++)
        {
            sum += Power(v);
        }

        return Vector.Sum(sum);
    }

    /// <summary>Returns the largest magnitude of any part, which is not finite if any part is not.</summary>
    public float Peak()
    {
        // Without their signs, floats sort like their bits, with infinity and NaN at the top.
        Vector<int> unsigned = new(int.MaxValue), peaks = Vector<int>.Zero;
        for (int v = 0; v < Length; v++)
        {
            peaks = Vector.Max(peaks, Vector.AsVectorInt32(Re[v]) & unsigned);
            peaks = Vector.Max(peaks, Vector.AsVectorInt32(Im[v]) & unsigned);
        }

        int peak = 0;
        for (int lane = 0; lane < Vector<int>.Count; lane++)
        {
            peak = Math.Max(peak, peaks[lane]);
        }

        return BitConverter.Int32BitsToSingle(peak);
    }

    /// <summary>Returns <c>sum_n conj(this[n]) * other[n]</c>.</summary>
    public Complex Correlate(RowLanes other)
    {
        Vector<float> sumRe = Vector<float>.Zero, sumIm = Vector<float>.Zero;
        for (int v = 0; v < Length; v++)
        {
            sumRe += (Re[v] * other.Re[v]) + (Im[v] * other.Im[v]);
            sumIm += (Re[v] * other.Im[v]) - (Im[v] * other.Re[v]);
        }

        return new Complex(Vector.Sum(sumRe), Vector.Sum(sumIm));
    }

    /// <summary><c>this[n] += factor * other[n]</c>.</summary>
    public void AddScaled(Complex factor, RowLanes other)
    {
        Vector<float> factorRe = new((float)factor.Real), factorIm = new((float)factor.Imaginary);
        for (int v = 0; v < Length; v++)
        {
            Re[v] += (factorRe * other.Re[v]) - (factorIm * other.Im[v]);
            Im[v] += (factorRe * other.Im[v]) + (factorIm * other.Re[v]);
        }
    }

    /// <summary><c>this[n] += conj(a[n]) * b[n]</c>.</summary>
    public void AddConjugateProduct(RowLanes a, RowLanes b)
    {
        for (int v = 0; v < Length; v++)
        {
            Re[v] += (a.Re[v] * b.Re[v]) + (a.Im[v] * b.Im[v]);
            Im[v] += (a.Re[v] * b.Im[v]) - (a.Im[v] * b.Re[v]);
        }
    }

    /// <summary>Returns one vector of <c>this[n] * other[n]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector<float> Re, Vector<float> Im) Times(RowLanes other, int v) =>
        ((Re[v] * other.Re[v]) - (Im[v] * other.Im[v]), (Re[v] * other.Im[v]) + (Im[v] * other.Re[v]));

    public void Scale(float factor)
    {
        for (int v = 0; v < Length; v++)
        {
            Re[v] *= factor;
            Im[v] *= factor;
        }
    }

    public bool SameAs(RowLanes other) =>
        MemoryMarshal.AsBytes(Re).SequenceEqual(MemoryMarshal.AsBytes(other.Re))
        && MemoryMarshal.AsBytes(Im).SequenceEqual(MemoryMarshal.AsBytes(other.Im));

    public void CopyTo(RowLanes destination)
    {
        Re.CopyTo(destination.Re);
        Im.CopyTo(destination.Im);
    }

    public void Clear()
    {
        Re.Clear();
        Im.Clear();
    }
}

internal static class RowLanesExtensions
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RowLanes Lanes(this ComplexMatrix matrix, int row) => new(matrix.Re.Lanes(row), matrix.Im.Lanes(row));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<float>> Lanes(this AlignedMatrix<float> matrix, int row) =>
        MemoryMarshal.Cast<float, Vector<float>>(matrix.PaddedRow(row));
}
