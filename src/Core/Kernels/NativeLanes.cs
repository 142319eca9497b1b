using System.Numerics;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Core;

/// <summary>The runtime's own width: 256 bits with AVX2 or AVX-512, and 128 with NEON.</summary>
internal readonly struct NativeLanes<T>(Vector<T> lanes) : ILanes<NativeLanes<T>, T>
{
    private readonly Vector<T> _lanes = lanes;

    public static int Count => Vector<T>.Count;

    public static NativeLanes<T> operator +(NativeLanes<T> left, NativeLanes<T> right) =>
        new(left._lanes + right._lanes);

    public static NativeLanes<T> operator -(NativeLanes<T> left, NativeLanes<T> right) =>
        new(left._lanes - right._lanes);

    public static NativeLanes<T> operator *(NativeLanes<T> left, NativeLanes<T> right) =>
        new(left._lanes * right._lanes);

    public static NativeLanes<T> operator /(NativeLanes<T> left, NativeLanes<T> right) =>
        new(left._lanes / right._lanes);

    public static NativeLanes<T> All(T value) => new(Vector.Create(value));

    public static NativeLanes<T> Load(ref T source, nint offset) => new(Vector.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeLanes<T> MultiplyAdd(NativeLanes<T> left, NativeLanes<T> right, NativeLanes<T> addend) =>
        new(typeof(T) == typeof(float)
            ? Vector.MultiplyAddEstimate(left.As<float>(), right.As<float>(), addend.As<float>()).As<float, T>()
            : Vector.MultiplyAddEstimate(left.As<double>(), right.As<double>(), addend.As<double>()).As<double, T>());

    public static NativeLanes<T> Max(NativeLanes<T> left, NativeLanes<T> right) =>
        new(Vector.MaxNative(left._lanes, right._lanes));

    public static NativeLanes<T> Sqrt(NativeLanes<T> value) => new(Vector.SquareRoot(value._lanes));

    public void Store(ref T destination, nint offset) => _lanes.StoreUnsafe(ref destination, (nuint)offset);

    public T Sum() => Vector.Sum(_lanes);

    private Vector<TOther> As<TOther>() => _lanes.As<T, TOther>();
}
