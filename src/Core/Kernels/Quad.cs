using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace XlIrsRx.Core.Kernels;

/// <summary>Four rows of four doubles, in registers. Loads and stores are unchecked.</summary>
internal readonly struct Quad(Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d)
{
    public const int Side = 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Quad Load(ref double first, nint stride) => new(
        Vector256.LoadUnsafe(ref first),
        Vector256.LoadUnsafe(ref first, (nuint)stride),
        Vector256.LoadUnsafe(ref first, (nuint)(2 * stride)),
        Vector256.LoadUnsafe(ref first, (nuint)(3 * stride)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(ref double first, nint stride)
    {
        a.StoreUnsafe(ref first);
        b.StoreUnsafe(ref first, (nuint)stride);
        c.StoreUnsafe(ref first, (nuint)(2 * stride));
        d.StoreUnsafe(ref first, (nuint)(3 * stride));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Quad Transposed()
    {
        if (!Avx.IsSupported)
        {
            return new Quad(Column(0), Column(1), Column(2), Column(3));
        }

        const byte LowHalves = 0x20, HighHalves = 0x31;
        Vector256<double> evenAbove = Avx.UnpackLow(a, b), oddAbove = Avx.UnpackHigh(a, b);
        Vector256<double> evenBelow = Avx.UnpackLow(c, d), oddBelow = Avx.UnpackHigh(c, d);
        return new Quad(
            Avx.Permute2x128(evenAbove, evenBelow, LowHalves),
            Avx.Permute2x128(oddAbove, oddBelow, LowHalves),
            Avx.Permute2x128(evenAbove, evenBelow, HighHalves),
            Avx.Permute2x128(oddAbove, oddBelow, HighHalves));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Column(int index) => Vector256.Create(a[index], b[index], c[index], d[index]);
}
