using System.Runtime.Intrinsics;

namespace XlIrsRx.Core.Kernels;

/// <summary>A vector of some width, so that a hot kernel is written once for every width.</summary>
/// <remarks>
/// Loads and stores are unchecked. Kernels check sizes on entry and then stay within rows of an
/// <see cref="AlignedMatrix{T}"/>, whose padding holds a whole number of vectors of any width.
/// </remarks>
internal interface ILanes<TSelf, T>
    where TSelf : struct, ILanes<TSelf, T>
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf left, TSelf right);

    static abstract TSelf operator -(TSelf left, TSelf right);

    static abstract TSelf operator *(TSelf left, TSelf right);

    static abstract TSelf operator /(TSelf left, TSelf right);

    /// <summary>Returns a vector with this value in every lane.</summary>
    static abstract TSelf All(T value);

    static abstract TSelf Load(ref T source, nint offset);

    /// <summary>Returns <c>left * right + addend</c>, fused where the processor can.</summary>
    static abstract TSelf MultiplyAdd(TSelf left, TSelf right, TSelf addend);

    static abstract TSelf Max(TSelf left, TSelf right);

    static abstract TSelf Sqrt(TSelf value);

    /// <summary>Returns the sum of each of four vectors, in far fewer steps than four calls of Sum take.</summary>
    static abstract Vector128<float> SumSingles(TSelf a, TSelf b, TSelf c, TSelf d);

    /// <summary>As <see cref="MultiplyAdd"/> in place, which the compiler does without copying a register.</summary>
    void AddProduct(TSelf left, TSelf right);

    /// <summary>The same with one factor for all lanes, which AVX-512 reads within the instruction.</summary>
    void AddMultiple(TSelf values, ref T factor);

    void Store(ref T destination, nint offset);

    T Sum();
}
