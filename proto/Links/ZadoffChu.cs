using System.Numerics;

namespace XlIrsRx.Contract.Links;

/// <summary>The contract's pilot sequence.</summary>
internal static class ZadoffChu
{
    /// <summary>
    /// Returns <c>exp(-j pi root i (i + 1) / N)</c> with <c>i = m mod N</c>, N being the largest prime that is at
    /// most <paramref name="count"/>. A single subcarrier has no such prime, and carries 1.
    /// </summary>
    public static Complex[] Symbols(int count, uint root)
    {
        int length = count;
        while (HasDivisor(length))
        {
            length--;
        }

        var symbols = new Complex[count];
        for (int m = 0; m < count; m++)
        {
            // Whole turns are dropped in integers, which keeps long sequences and large roots exact.
            long i = m % length, step = i * (i + 1) / 2 % length * root % length;
            symbols[m] = Complex.FromPolarCoordinates(1, -Math.Tau * step / length);
        }

        return symbols;
    }

    private static bool HasDivisor(int number)
    {
        for (int divisor = 2; divisor * divisor <= number; divisor++)
        {
            if (number % divisor == 0)
            {
                return true;
            }
        }

        return false;
    }
}
