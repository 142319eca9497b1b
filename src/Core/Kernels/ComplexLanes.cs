using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>A vector of complex numbers, for kernels that read better in complex arithmetic.</summary>
internal readonly struct ComplexLanes<TLanes>(TLanes re, TLanes im)
    where TLanes : struct, ILanes<TLanes, float>
{
    public readonly TLanes Re = re;
    public readonly TLanes Im = im;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> operator +(ComplexLanes<TLanes> left, ComplexLanes<TLanes> right) =>
        new(left.Re + right.Re, left.Im + right.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> operator -(ComplexLanes<TLanes> left, ComplexLanes<TLanes> right) =>
        new(left.Re - right.Re, left.Im - right.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> operator *(ComplexLanes<TLanes> left, ComplexLanes<TLanes> right) =>
        new((left.Re * right.Re) - (left.Im * right.Im), TLanes.MultiplyAdd(left.Re, right.Im, left.Im * right.Re));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> operator *(ComplexLanes<TLanes> left, TLanes right) =>
        new(left.Re * right, left.Im * right);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> All(float re, float im) => new(TLanes.All(re), TLanes.All(im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<TLanes> Load(ref float re, ref float im, nint offset) =>
        new(TLanes.Load(ref re, offset), TLanes.Load(ref im, offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<TLanes> TimesJ() => new(default(TLanes) - Im, Re);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(ref float re, ref float im, nint offset)
    {
        Re.Store(ref re, offset);
        Im.Store(ref im, offset);
    }
}
