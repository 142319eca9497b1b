using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Beamforming;

/// <summary>Turns unquantised weights into states that an array can set.</summary>
/// <remarks>
/// Each element takes the state that gives the most <c>Re(conj(weight) * state)</c>, which is exact for the table as
/// it is: lossy, uneven or coarse. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BeamQuantiser
{
    private const int Steps = 512;

    private readonly byte[] _stateByAngle = new byte[Steps];
    private readonly float[] _stateRe = new float[256];
    private readonly float[] _stateIm = new float[256];
    private readonly int[] _angles;

    private BeamQuantiser(int elements, (byte Code, Complex Value)[] states)
    {
        _angles = new int[AlignedMatrix<float>.Padded(elements)];
        foreach ((byte code, Complex value) in states)
        {
            (_stateRe[code], _stateIm[code]) = ((float)value.Real, (float)value.Imaginary);
        }

        double worst = double.PositiveInfinity, best = 0;
        for (int step = 0; step < Steps; step++)
        {
            Complex weight = Complex.FromPolarCoordinates(1, -Math.Tau * step / Steps);
            (_stateByAngle[step], Complex value) = states.MaxBy(state => (weight * state.Value).Real);
            (worst, best) = (Math.Min(worst, (weight * value).Real), Math.Max(best, (weight * value).Real));
        }

        IsCoarse = worst < 0.95 * best;
    }

    /// <summary>Whether the table favours some phases so much that weights are worth turning to suit it.</summary>
    public bool IsCoarse { get; }

    public static BeamQuantiser For(Surface surface) =>
        new(surface.Elements, [.. surface.States.Select((value, state) => ((byte)state, value))]);

    public static BeamQuantiser For(AntennaArray array) => new(
        array.Antennas,
        [.. Enumerable.Range(0, 1 << array.PhaseBits).Select(step => step << (8 - array.PhaseBits))
            .Select(code => ((byte)code, Complex.FromPolarCoordinates(1, Math.Tau * code / 256)))]);

    /// <summary>Sets the states nearest to a row of weights, all turned by some part of a turn.</summary>
    public void Quantise(ComplexMatrix weights, int row, Span<byte> states, double turns = 0)
    {
        Phasors.Angles(weights.Re.PaddedRow(row), weights.Im.PaddedRow(row), Steps, _angles);
        int shift = (int)(turns * Steps);
        for (int n = 0; n < states.Length; n++)
        {
            states[n] = _stateByAngle[(_angles[n] + shift) & (Steps - 1)];
        }
    }

    /// <summary>Writes the weights that some states stand for.</summary>
    public void Realise(ReadOnlySpan<byte> states, ComplexMatrix weights, int row)
    {
        Span<float> re = weights.Re.Row(row), im = weights.Im.Row(row);
        for (int n = 0; n < states.Length; n++)
        {
            (re[n], im[n]) = (_stateRe[states[n]], _stateIm[states[n]]);
        }
    }

    /// <summary>Sets states with phases spread evenly at random, which look in all directions alike.</summary>
    public void Scatter(SeededRandom random, Span<byte> states)
    {
        ulong bits = 0;
        for (int n = 0; n < states.Length; n++, bits /= Steps)
        {
            bits = n % 7 == 0 ? random.NextBits() : bits;
            states[n] = _stateByAngle[bits % Steps];
        }
    }
}
