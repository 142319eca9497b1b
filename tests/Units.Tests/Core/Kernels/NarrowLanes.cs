using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Units.Tests.Core.Kernels;

/// <summary>128 bits on any processor: the width that kernels have with NEON.</summary>
internal record struct NarrowLanes<T>(Vector128<T> Values) : ILanes<NarrowLanes<T>, T>
{
    public static int Count => Vector128<T>.Count;

    public static NarrowLanes<T> operator +(NarrowLanes<T> a, NarrowLanes<T> b) => new(a.Values + b.Values);

    public static NarrowLanes<T> operator -(NarrowLanes<T> a, NarrowLanes<T> b) => new(a.Values - b.Values);

    public static NarrowLanes<T> operator *(NarrowLanes<T> a, NarrowLanes<T> b) => new(a.Values * b.Values);

    public static NarrowLanes<T> operator /(NarrowLanes<T> a, NarrowLanes<T> b) => new(a.Values / b.Values);

    public static NarrowLanes<T> All(T value) => new(Vector128.Create(value));

    public static NarrowLanes<T> Load(ref T source, nint offset) =>
        new(Vector128.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NarrowLanes<T> MultiplyAdd(NarrowLanes<T> a, NarrowLanes<T> b, NarrowLanes<T> c) => new(
        typeof(T) == typeof(float)
            ? Vector128.MultiplyAddEstimate(a.Values.AsSingle(), b.Values.AsSingle(), c.Values.AsSingle())
                .As<float, T>()
            : Vector128.MultiplyAddEstimate(a.Values.AsDouble(), b.Values.AsDouble(), c.Values.AsDouble())
                .As<double, T>());

    public static NarrowLanes<T> Max(NarrowLanes<T> a, NarrowLanes<T> b) =>
        new(Vector128.MaxNative(a.Values, b.Values));

    public static NarrowLanes<T> Sqrt(NarrowLanes<T> value) => new(Vector128.Sqrt(value.Values));

    public static Vector128<float> SumSingles(NarrowLanes<T> a, NarrowLanes<T> b, NarrowLanes<T> c, NarrowLanes<T> d) =>
        Vector128.Create(SumSingles(a), SumSingles(b), SumSingles(c), SumSingles(d));

    public void AddProduct(NarrowLanes<T> left, NarrowLanes<T> right) => this = MultiplyAdd(left, right, this);

    public void AddMultiple(NarrowLanes<T> values, ref T factor) => AddProduct(values, All(factor));

    public readonly void Store(ref T destination, nint offset) => Values.StoreUnsafe(ref destination, (nuint)offset);

    public readonly T Sum() => Vector128.Sum(Values);

    private static float SumSingles(NarrowLanes<T> lanes) => Vector128.Sum(lanes.Values.AsSingle());
}
