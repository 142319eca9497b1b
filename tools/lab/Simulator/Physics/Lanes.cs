using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Simulator.Physics;

/// <summary>A complex value on each of as many subcarriers as fill a vector. A row of these covers a band.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct Lanes(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    /// <summary>Puts one value in every lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes(Complex value)
        : this(new Vector<float>((float)value.Real), new Vector<float>((float)value.Imaginary))
    {
    }

    public static int Count => Vector<float>.Count;

    public Lanes Conjugate => new(Re, -Im);

    /// <summary>Each lane's squared magnitude.</summary>
    public Vector<float> Power => (Re * Re) + (Im * Im);

    public Complex Sum => new(Vector.Sum(Re), Vector.Sum(Im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator +(Lanes a, Lanes b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator -(Lanes a, Lanes b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes operator *(Lanes a, Lanes b) => new(
        Vector.MultiplyAddEstimate(a.Re, b.Re, -a.Im * b.Im),
        Vector.MultiplyAddEstimate(a.Re, b.Im, a.Im * b.Re));

    /// <summary>Returns a row's value on one subcarrier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Complex Read(ReadOnlySpan<Lanes> row, int subcarrier)
    {
        ReadOnlySpan<float> values = MemoryMarshal.Cast<Lanes, float>(row);
        return new Complex(values[Place(subcarrier)], values[Place(subcarrier) + Count]);
    }

    /// <summary>Sets a row's value on one subcarrier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Write(Span<Lanes> row, int subcarrier, Complex value)
    {
        Span<float> values = MemoryMarshal.Cast<Lanes, float>(row);
        values[Place(subcarrier)] = (float)value.Real;
        values[Place(subcarrier) + Count] = (float)value.Imaginary;
    }

    /// <summary>Returns the sum of a row's squared magnitudes.</summary>
    public static double Energy(ReadOnlySpan<Lanes> row)
    {
        double energy = 0;
        foreach (Lanes lanes in row)
        {
            energy += Vector.Sum(lanes.Power);
        }

        return energy;
    }

    private static int Place(int subcarrier) => subcarrier + (subcarrier & -Count);
}
