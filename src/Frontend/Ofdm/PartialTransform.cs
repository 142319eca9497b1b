using System.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Chosen bins of <c>X[k] = sum_n x[n] * exp(-j 2pi k n / N)</c>, for any N.</summary>
/// <remarks>
/// Radix-2 stages split the input into blocks of odd length, and only the chosen bins are summed from those. So sizes
/// with a large odd factor are slow. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PartialTransform
{
    private readonly int _size;
    private readonly int _oddLength;

    /// <summary>A stage on blocks of 2h values finds <c>exp(-j pi i / h)</c> at h + i.</summary>
    private readonly ComplexMatrix _twiddles;
    private readonly Complex[] _oddRoots;
    private readonly (int Start, int Harmonic)[] _places;

    public PartialTransform(int size, IEnumerable<int> bins)
    {
        int stages = BitOperations.TrailingZeroCount(size);
        (_size, _oddLength) = (size, size >> stages);
        Input = new ComplexMatrix(1, size);
        _twiddles = new ComplexMatrix(1, size);
        for (int half = _oddLength; half < size; half *= 2)
        {
            for (int i = 0; i < half; i++)
            {
                _twiddles[0, half + i] = Turn.Of(-0.5 * i / half);
            }
        }

        _oddRoots = [.. Enumerable.Range(0, _oddLength).Select(i => Turn.Of(-(double)i / _oddLength))];
        _places = [.. bins.Select(bin => (Reversed(bin, stages) * _oddLength, bin >> stages))];
    }

    /// <summary>One row, which the caller fills and <see cref="Run"/> overwrites.</summary>
    public ComplexMatrix Input { get; }

    /// <summary>Writes the chosen bins, in their order, to a row.</summary>
    public void Run(ComplexMatrix destination, int row)
    {
        Span<float> re = Input.Re.Row(0), im = Input.Im.Row(0);
        for (int half = _size / 2; half >= _oddLength && _size > _oddLength; half /= 2)
        {
            Split(re, im, half);
        }

        Span<float> binsRe = destination.Re.Row(row), binsIm = destination.Im.Row(row);
        for (int k = 0; k < _places.Length; k++)
        {
            (int start, int harmonic) = _places[k];
            var sum = new Complex(re[start], im[start]);
            for (int i = 1, root = 0; i < _oddLength; i++)
            {
                root += harmonic - (root + harmonic >= _oddLength ? _oddLength : 0);
                sum += new Complex(re[start + i], im[start + i]) * _oddRoots[root];
            }

            (binsRe[k], binsIm[k]) = ((float)sum.Real, (float)sum.Imaginary);
        }
    }

    private static int Reversed(int value, int bits) =>
        Enumerable.Range(0, bits).Aggregate(0, (reversed, bit) => (reversed << 1) | ((value >> bit) & 1));

    // Each block's first half becomes the input of its even bins, and its second half that of its odd ones.
    private void Split(Span<float> re, Span<float> im, int half)
    {
        ReadOnlySpan<float> cos = _twiddles.Re.Row(0)[half..], sin = _twiddles.Im.Row(0)[half..];
        int whole = half - (half % Vector<float>.Count);
        for (int i = 0; i < whole; i += Vector<float>.Count)
        {
            Vector<float> c = new(cos[i..]), s = new(sin[i..]);
            for (int a = i, b = i + half; b < re.Length; a += 2 * half, b += 2 * half)
            {
                Vector<float> ar = new(re[a..]), ai = new(im[a..]), br = new(re[b..]), bi = new(im[b..]);
                (ar + br).CopyTo(re[a..]);
                (ai + bi).CopyTo(im[a..]);
                (((ar - br) * c) - ((ai - bi) * s)).CopyTo(re[b..]);
                (((ar - br) * s) + ((ai - bi) * c)).CopyTo(im[b..]);
            }
        }

        for (int i = whole; i < half; i++)
        {
            float c = cos[i], s = sin[i];
            for (int a = i, b = i + half; b < re.Length; a += 2 * half, b += 2 * half)
            {
                float ar = re[a], ai = im[a], br = re[b], bi = im[b];
                (re[a], im[a]) = (ar + br, ai + bi);
                (re[b], im[b]) = (((ar - br) * c) - ((ai - bi) * s), ((ar - br) * s) + ((ai - bi) * c));
            }
        }
    }
}
