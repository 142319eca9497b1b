using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core;

/// <summary>512 bits, for processors with AVX-512.</summary>
internal readonly struct WideLanes<T>(Vector512<T> lanes) : ILanes<WideLanes<T>, T>
{
    private readonly Vector512<T> _lanes = lanes;

    public static int Count => Vector512<T>.Count;

    public static WideLanes<T> operator +(WideLanes<T> left, WideLanes<T> right) => new(left._lanes + right._lanes);

    public static WideLanes<T> operator -(WideLanes<T> left, WideLanes<T> right) => new(left._lanes - right._lanes);

    public static WideLanes<T> operator *(WideLanes<T> left, WideLanes<T> right) => new(left._lanes * right._lanes);

    public static WideLanes<T> operator /(WideLanes<T> left, WideLanes<T> right) => new(left._lanes / right._lanes);

    public static WideLanes<T> All(T value) => new(Vector512.Create(value));

    public static WideLanes<T> Load(ref T source, nint offset) => new(Vector512.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideLanes<T> MultiplyAdd(WideLanes<T> left, WideLanes<T> right, WideLanes<T> addend) =>
        new(typeof(T) == typeof(float)
            ? Vector512.MultiplyAddEstimate(left.As<float>(), right.As<float>(), addend.As<float>()).As<float, T>()
            : Vector512.MultiplyAddEstimate(
                left.As<double>(), right.As<double>(), addend.As<double>()).As<double, T>());

    public static WideLanes<T> Max(WideLanes<T> left, WideLanes<T> right) =>
        new(Vector512.MaxNative(left._lanes, right._lanes));

    public static WideLanes<T> Sqrt(WideLanes<T> value) => new(Vector512.Sqrt(value._lanes));

    public void Store(ref T destination, nint offset) => _lanes.StoreUnsafe(ref destination, (nuint)offset);

    public T Sum() => Vector512.Sum(_lanes);

    private Vector512<TOther> As<TOther>() => _lanes.As<T, TOther>();
}
