using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>The runtime's own width: 256 bits with AVX2 or AVX-512, and 128 with NEON.</summary>
internal struct NativeLanes<T>(Vector<T> lanes) : ILanes<NativeLanes<T>, T>
{
    private Vector<T> _lanes = lanes;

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
    public static NativeLanes<T> MultiplyAdd(NativeLanes<T> left, NativeLanes<T> right, NativeLanes<T> addend)
    {
        addend.AddProduct(left, right);
        return addend;
    }

    public static NativeLanes<T> Max(NativeLanes<T> left, NativeLanes<T> right) =>
        new(Vector.MaxNative(left._lanes, right._lanes));

    public static NativeLanes<T> Sqrt(NativeLanes<T> value) => new(Vector.SquareRoot(value._lanes));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<float> SumSingles(NativeLanes<T> a, NativeLanes<T> b, NativeLanes<T> c, NativeLanes<T> d) =>
        LaneSums.Of(a.As<float>(), b.As<float>(), c.As<float>(), d.As<float>());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddProduct(NativeLanes<T> left, NativeLanes<T> right)
    {
        if (typeof(T) == typeof(float))
        {
            _lanes = Vector.MultiplyAddEstimate(left.As<float>(), right.As<float>(), As<float>()).As<float, T>();
        }
        else
        {
            _lanes = Vector.MultiplyAddEstimate(left.As<double>(), right.As<double>(), As<double>()).As<double, T>();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddMultiple(NativeLanes<T> values, ref T factor)
    {
        if (typeof(T) == typeof(float))
        {
            _lanes = Vector.MultiplyAddEstimate(
                values.As<float>(), Vector.Create(Unsafe.As<T, float>(ref factor)), As<float>()).As<float, T>();
        }
        else
        {
            _lanes = Vector.MultiplyAddEstimate(
                values.As<double>(), Vector.Create(Unsafe.As<T, double>(ref factor)), As<double>()).As<double, T>();
        }
    }

    public readonly void Store(ref T destination, nint offset) => _lanes.StoreUnsafe(ref destination, (nuint)offset);

    public readonly T Sum() => Vector.Sum(_lanes);

    private readonly Vector<TOther> As<TOther>() => _lanes.As<T, TOther>();
}
