using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>A small, fast generator (SplitMix64) that takes a link's whole 64-bit seed. One thread at a time.</summary>
/// <param name="stream">Keeps apart the users of one seed.</param>
internal sealed class SeededRandom(ulong seed, ulong stream)
{
    private ulong _state = Mix(seed + Mix(stream + 1));

    public ulong NextBits() => Mix(_state += 0x9E3779B97F4A7C15);

    /// <summary>Returns a number from 0 up to, but not including, 1.</summary>
    public double NextUniform() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    public int NextBelow(int count) => (int)(NextUniform() * count);

    public double NextNormal() => Math.Sqrt(-2 * Math.Log(1 - NextUniform())) * double.CosPi(2 * NextUniform());

    public Complex NextPhasor()
    {
        (double sin, double cos) = double.SinCosPi(2 * NextUniform());
        return new Complex(cos, sin);
    }

    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
