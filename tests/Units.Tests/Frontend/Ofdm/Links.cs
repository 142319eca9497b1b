using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Frontend.Ofdm;

internal static class Links
{
    /// <summary>52 of 64 subcarriers, at 2 MS/s so that milliseconds take few samples.</summary>
    public static Link Bench(int chains = 1) =>
        Of(64, 16, 2e6, chains, [.. Enumerable.Range(6, 53).Except([32])]);

    public static Link Of(int size, int prefix, double rateHz, int chains, params int[][] combs)
    {
        var one = new AntennaArray(1, 0.03, 8);
        return new Link(
            new Carrier(5.4e9, rateHz / size, size, prefix),
            new Timing(0.5, 0.01, 48, 8, LockStep: true, null),
            new Surface(16, 16, 0.02, 0.013, [1, -1], null),
            new BaseStation(one, chains, 0),
            [.. combs.Select(comb => new User(one, comb, Chirp(comb.Length), 0))],
            new Propagation(Math.Max(prefix, size / 8) * 0.75 / rateHz, 0.3, false, true, 0),
            SampleFormat.ComplexFloat32,
            Seed: 0);
    }

    public static int[] Comb(int first, int step, int count) =>
        [.. Enumerable.Range(0, count).Select(m => first + (step * m))];

    // Like the contract's default sequence, it looks delayed when it is shifted in frequency.
    private static Complex[] Chirp(int count) =>
        [.. Enumerable.Range(0, count).Select(m => Complex.FromPolarCoordinates(1, -Math.PI * m * (m + 1) / count))];
}
