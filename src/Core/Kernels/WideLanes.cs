using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>512 bits, for processors with AVX-512.</summary>
internal struct WideLanes<T>(Vector512<T> lanes) : ILanes<WideLanes<T>, T>
{
    private Vector512<T> _lanes = lanes;

    public static int Count => Vector512<T>.Count;

    public static WideLanes<T> operator +(WideLanes<T> left, WideLanes<T> right) => new(left._lanes + right._lanes);

    public static WideLanes<T> operator -(WideLanes<T> left, WideLanes<T> right) => new(left._lanes - right._lanes);

    public static WideLanes<T> operator *(WideLanes<T> left, WideLanes<T> right) => new(left._lanes * right._lanes);

    public static WideLanes<T> operator /(WideLanes<T> left, WideLanes<T> right) => new(left._lanes / right._lanes);

    public static WideLanes<T> All(T value) => new(Vector512.Create(value));

    public static WideLanes<T> Load(ref T source, nint offset) => new(Vector512.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideLanes<T> MultiplyAdd(WideLanes<T> left, WideLanes<T> right, WideLanes<T> addend)
    {
        addend.AddProduct(left, right);
        return addend;
    }

    public static WideLanes<T> Max(WideLanes<T> left, WideLanes<T> right) =>
        new(Vector512.MaxNative(left._lanes, right._lanes));

    public static WideLanes<T> Sqrt(WideLanes<T> value) => new(Vector512.Sqrt(value._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> SumSingles(WideLanes<T> a, WideLanes<T> b, WideLanes<T> c, WideLanes<T> d) =>
        LaneSums.Of(a.As<float>(), b.As<float>(), c.As<float>(), d.As<float>());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddProduct(WideLanes<T> left, WideLanes<T> right)
    {
        if (typeof(T) == typeof(float))
        {
            _lanes = Vector512.MultiplyAddEstimate(left.As<float>(), right.As<float>(), As<float>()).As<float, T>();
        }
        else
        {
            _lanes = Vector512.MultiplyAddEstimate(left.As<double>(), right.As<double>(), As<double>()).As<double, T>();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddMultiple(WideLanes<T> values, ref T factor)
    {
        if (typeof(T) == typeof(float))
        {
            _lanes = Vector512.MultiplyAddEstimate(
                values.As<float>(), Vector512.Create(Unsafe.As<T, float>(ref factor)), As<float>()).As<float, T>();
        }
        else
        {
            _lanes = Vector512.MultiplyAddEstimate(
                values.As<double>(), Vector512.Create(Unsafe.As<T, double>(ref factor)), As<double>()).As<double, T>();
        }
    }

    public readonly void Store(ref T destination, nint offset) => _lanes.StoreUnsafe(ref destination, (nuint)offset);

    public readonly T Sum() => Vector512.Sum(_lanes);

    private readonly Vector512<TOther> As<TOther>() => _lanes.As<T, TOther>();
}
