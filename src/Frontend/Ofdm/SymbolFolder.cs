using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MathNet.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Adds up consecutive periods of the waveform, less their frequency offset, and transforms the sum.</summary>
/// <remarks>
/// This is the only code that touches every sample, and it spends two multiply-adds on each number: the offset turns
/// by one phasor from period to period, and its turn within a period is taken out of the sum alone. A period may start
/// anywhere in the symbol. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SymbolFolder
{
    private readonly int _period;
    private readonly int _chains;
    private readonly PartialTransform _transform;

    /// <summary>The samples times the phasors' real and imaginary parts, <c>[sample][chain][I, Q]</c>.</summary>
    private readonly float[] _byCos;
    private readonly float[] _bySin;
    private readonly AlignedMatrix<float> _positions;
    private readonly ComplexMatrix _withinPeriod;
    private double _frequency;
    private double _origin;

    public SymbolFolder(Comb comb, int chains)
    {
        Carrier carrier = comb.Carrier;
        (_period, _chains) = (carrier.SymbolSamples(), chains);
        _transform = new PartialTransform(carrier.SubcarrierCount, comb.User.PilotSubcarriers.Select(carrier.BinOf));
        (_byCos, _bySin) = (new float[2 * _period * chains], new float[2 * _period * chains]);
        _positions = new AlignedMatrix<float>(1, _period);
        _withinPeriod = new ComplexMatrix(1, _period);
        for (int n = 0; n < _period; n++)
        {
            _positions[0, n] = n;
        }
    }

    /// <summary>
    /// Empties the sum, and from now on multiplies sample n by <c>exp(-j 2pi frequency (n - origin))</c>.
    /// </summary>
    public void Tune(double frequency, double origin)
    {
        (_frequency, _origin) = (frequency, origin);
        Phasors.Ramp(_positions.PaddedRow(0), -frequency, 0, _withinPeriod, 0);
        Clear();
    }

    /// <summary>Adds samples, <c>[sample][chain]</c>, of which the first is number n. Periods start at 0.</summary>
    public void Add(long n, ReadOnlySpan<Complex32> samples)
    {
        ReadOnlySpan<float> numbers = MemoryMarshal.Cast<Complex32, float>(samples);
        for (int place = (int)(n % _period); !numbers.IsEmpty; n += _period - place, place = 0)
        {
            int first = 2 * _chains * place, count = Math.Min(numbers.Length, _byCos.Length - first);
            Complex phasor = Turn.Of(-_frequency * (n - place - _origin));
            Span<float> byCos = _byCos.AsSpan(first, count), bySin = _bySin.AsSpan(first, count);
            TensorPrimitives.MultiplyAdd(numbers[..count], (float)phasor.Real, byCos, byCos);
            TensorPrimitives.MultiplyAdd(numbers[..count], (float)phasor.Imaginary, bySin, bySin);
            numbers = numbers[count..];
        }
    }

    /// <summary>
    /// Writes the comb of each chain's sum, transformed from this place in the period on, and empties it.
    /// </summary>
    public void Transform(int start, ComplexMatrix response)
    {
        ReadOnlySpan<float> cos = _withinPeriod.Re.Row(0), sin = _withinPeriod.Im.Row(0);
        ReadOnlySpan<float> byCos = _byCos, bySin = _bySin;
        Span<float> re = _transform.Input.Re.Row(0), im = _transform.Input.Im.Row(0);
        for (int chain = 0; chain < _chains; chain++)
        {
            for (int i = 0, n = start; i < re.Length; i++, n = n + 1 == _period ? 0 : n + 1)
            {
                int at = 2 * ((n * _chains) + chain);
                float x = byCos[at] - bySin[at + 1], y = byCos[at + 1] + bySin[at];
                (re[i], im[i]) = ((x * cos[n]) - (y * sin[n]), (x * sin[n]) + (y * cos[n]));
            }

            _transform.Run(response, chain);
        }

        Clear();
    }

    private void Clear()
    {
        Array.Clear(_byCos);
        Array.Clear(_bySin);
    }
}
