using System.Runtime.CompilerServices;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Experiments.Bench;

/// <summary>The most that one core can multiply and add: twelve independent sums that never leave registers.</summary>
internal static class MultiplyAddPeak
{
    public const int MultiplyAdds = 12 * Length;

    private const int Length = 65_536;

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static float Run<TLanes>(float factor)
        where TLanes : struct, ILanes<TLanes, float>
    {
        // The sums start apart, or the compiler could keep just one.
        TLanes x = TLanes.All(factor), a = x + x, b = a + x, c = b + x, d = c + x, e = d + x, f = e + x;
        TLanes g = f + x, h = g + x, i = h + x, j = i + x, k = j + x, l = k + x;
        for (int n = 0; n < Length; n += TLanes.Count)
        {
            Add(x, ref a, ref b, ref c, ref d);
            Add(x, ref e, ref f, ref g, ref h);
            Add(x, ref i, ref j, ref k, ref l);
        }

        return (a + b + c + d + e + f + g + h + i + j + k + l).Sum();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add<TLanes>(TLanes x, ref TLanes a, ref TLanes b, ref TLanes c, ref TLanes d)
        where TLanes : struct, ILanes<TLanes, float>
    {
        a.AddProduct(x, x);
        b.AddProduct(x, x);
        c.AddProduct(x, x);
        d.AddProduct(x, x);
    }
}
