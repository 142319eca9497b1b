using System.Numerics;
using System.Runtime.Intrinsics.X86;

namespace XlIrsRx.Core.Kernels;

/// <summary>The width of the vectors that the kernels use on this processor.</summary>
internal static class VectorWidth
{
    /// <summary>Whether they take <see cref="WideLanes{T}"/>. The compiler treats it as a constant.</summary>
    /// <remarks>
    /// The runtime advises against 512 bits on Skylake and Cascade Lake, where they lower the clock. Frames gain more
    /// than that costs, so its advice is not asked.
    /// </remarks>
    public static bool IsWide => Avx512F.IsSupported;

    public static int Bits => IsWide ? 512 : 8 * Vector<byte>.Count;
}
