using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>Converts between phases, counted in turns, and points on the unit circle.</summary>
internal static class Phasors
{
    /// <summary>Returns <c>exp(j 2pi turns)</c> to within 2e-6, for up to a million turns either way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Of<TLanes>(TLanes turns, out TLanes re, out TLanes im)
        where TLanes : struct, ILanes<TLanes, float>
    {
        // At 1.5 * 2^23 a float has no fraction, so adding that and taking it away again rounds to whole turns.
        TLanes shift = TLanes.All(12_582_912f);
        TLanes half = (turns - (turns + shift - shift)) * TLanes.All(MathF.PI);

        // Taylor series at half the angle, where they converge quickly; then the angle is doubled.
        TLanes square = half * half;
        TLanes sin = TLanes.MultiplyAdd(square, TLanes.All(-1f / 39_916_800), TLanes.All(1f / 362_880));
        TLanes cos = TLanes.MultiplyAdd(square, TLanes.All(-1f / 3_628_800), TLanes.All(1f / 40_320));
        sin = TLanes.MultiplyAdd(square, sin, TLanes.All(-1f / 5_040));
        cos = TLanes.MultiplyAdd(square, cos, TLanes.All(-1f / 720));
        sin = TLanes.MultiplyAdd(square, sin, TLanes.All(1f / 120));
        cos = TLanes.MultiplyAdd(square, cos, TLanes.All(1f / 24));
        sin = TLanes.MultiplyAdd(square, sin, TLanes.All(-1f / 6));
        cos = TLanes.MultiplyAdd(square, cos, TLanes.All(-1f / 2));
        sin = TLanes.MultiplyAdd(square, sin, TLanes.All(1f)) * half;
        cos = TLanes.MultiplyAdd(square, cos, TLanes.All(1f));

        TLanes twiceSin = sin + sin;
        re = TLanes.All(1f) - (twiceSin * sin);
        im = twiceSin * cos;
    }

    /// <summary>Fills a row, padding included, with <c>exp(j 2pi (slope * positions[n] + offset))</c>.</summary>
    /// <param name="positions">As long as the padded row.</param>
    public static void Ramp(
        ReadOnlySpan<float> positions, double slopeTurns, double offsetTurns, ComplexMatrix destination, int row)
    {
        if (VectorWidth.IsWide)
        {
            Ramp<WideLanes<float>>(positions, slopeTurns, offsetTurns, destination, row);
        }
        else
        {
            Ramp<NativeLanes<float>>(positions, slopeTurns, offsetTurns, destination, row);
        }
    }

    /// <summary>Writes each value's angle in <paramref name="steps"/>ths of a turn, from 0 to steps - 1.</summary>
    /// <remarks>Good to 0.002 rad before rounding. The spans hold whole vectors; steps is a power of two.</remarks>
    public static void Angles(ReadOnlySpan<float> re, ReadOnlySpan<float> im, int steps, Span<int> destination)
    {
        for (int n = 0; n < re.Length; n += Vector<float>.Count)
        {
            Vector<float> x = new(re[n..]), y = new(im[n..]);
            Vector<float> across = Vector.Abs(x), up = Vector.Abs(y);
            Vector<float> tangent = Vector.MinNative(across, up)
                / Vector.MaxNative(Vector.MaxNative(across, up), Vector.Create(1e-37f));

            // A cubic for the first octant, which is then unfolded.
            Vector<float> bulge = (Vector<float>.One - tangent) * (Vector.Create(0.038945f) + (tangent * 0.010552f));
            Vector<float> turns = tangent * (Vector.Create(0.125f) + bulge);
            turns = Vector.ConditionalSelect(Vector.GreaterThan(up, across), Vector.Create(0.25f) - turns, turns);
            turns = Vector.ConditionalSelect(Vector.IsNegative(x), Vector.Create(0.5f) - turns, turns);
            turns = Vector.CopySign(turns, y);
            (Vector.ConvertToInt32Native(Vector.Round(turns * steps)) & Vector.Create(steps - 1))
                .CopyTo(destination[n..]);
        }
    }

    internal static void Ramp<TLanes>(
        ReadOnlySpan<float> positions, double slopeTurns, double offsetTurns, ComplexMatrix destination, int row)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(positions.Length, destination.Re.Stride);
        ref float position = ref MemoryMarshal.GetReference(positions);
        ref float re = ref destination.Re.PaddedRow(row)[0], im = ref destination.Im.PaddedRow(row)[0];
        TLanes slope = TLanes.All((float)slopeTurns);
        TLanes offset = TLanes.All((float)(offsetTurns - Math.Round(offsetTurns)));
        for (nint n = 0; n < positions.Length; n += TLanes.Count)
        {
            Of(TLanes.MultiplyAdd(TLanes.Load(ref position, n), slope, offset), out TLanes cos, out TLanes sin);
            cos.Store(ref re, n);
            sin.Store(ref im, n);
        }
    }
}
