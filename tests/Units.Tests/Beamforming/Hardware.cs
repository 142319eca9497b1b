using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Beamforming;

/// <summary>Links with several kinds of hardware, and what the contract says that their states do.</summary>
internal static class Hardware
{
    private static readonly Link Paper = SampleLinks.Paper;

    private static readonly Dictionary<string, Link> Links = new()
    {
        ["fine"] = Paper,
        ["planar"] = SampleLinks.Planar,
        ["one-bit"] = With([1, -1], phaseBits: 1),
        ["two-bit"] = With(SampleLinks.Phases(4), phaseBits: 2),
        ["on-off"] = With([0, 1], phaseBits: 3),

        // A varactor's table: it spans 290 degrees, and loses most in the middle.
        ["lossy"] = With(
            [.. Enumerable.Range(0, 11).Select(s => (0.4 + (0.1 * Math.Abs(s - 5))) * Oracle.Turn(0.08 * s))], 5),
        ["single antennas"] = Paper.WithAntennas(1) with { BaseStation = new(new(1, SampleLinks.HalfWave, 8), 1, 0) },
        ["two users"] = Paper with { Users = [Paper.Users[0], Paper.WithAntennas(5, phaseBits: 2).Users[0]] },
    };

    public static TheoryData<string> Names => new(Links.Keys);

    public static Link Named(string name) => Links[name];

    public static Complex Weight(byte phase) => Oracle.Turn(phase / 256.0);

    /// <summary>The contract's S, at the centre frequency.</summary>
    public static Complex SurfaceGain(Link link, BeamStates beams, Bearing source) => Oracle.Sum(
        beams.Surface.Length, n => link.Surface.States[beams.Surface[n]] * Oracle.SurfaceTerm(link, source, n));

    /// <summary>The contract's U, at the centre frequency.</summary>
    public static Complex UserGain(Link link, BeamStates beams, double cosine, int user = 0) => Oracle.Sum(
        beams.Precoders[user].Length,
        a => Weight(beams.Precoders[user][a]) * Oracle.AntennaTerm(link, link.Users[user].Array, cosine, a));

    /// <summary>Returns every byte that a plan would send.</summary>
    public static byte[] Bytes(BeamPlan plan) =>
        [.. InUse(plan).SelectMany(beams => beams.Precoders.Append(beams.Surface).Append(beams.Combiners))
            .SelectMany(x => x)];

    public static IEnumerable<BeamStates> InUse(BeamPlan plan) =>
        plan.Pilots.Take(plan.PilotCount).Concat(plan.HasData ? plan.Data : []);

    private static Link With(Complex[] states, int phaseBits) => Paper.WithAntennas(16, phaseBits) with
    {
        Surface = Paper.Surface with { States = states },
        BaseStation = Paper.BaseStation with { Array = Paper.BaseStation.Array with { PhaseBits = phaseBits } },
    };
}
