using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests;

/// <summary>The paper's link, and ways to vary it.</summary>
internal static class SampleLinks
{
    public const double HalfWave = Oracle.LightSpeed / 28e9 / 2;

    public static Link Paper { get; } = new Link(
            new Carrier(CenterHz: 28e9, SubcarrierSpacingHz: 1_562_500, 128, 32),
            new Timing(FramePeriodSeconds: 1e-3, PilotIntervalSeconds: 40e-6, 20, 6, true, null),
            new Surface(128, 1, HalfWave, HalfWave, Phases(256), new Bearing(-0.6, 0, 0.02)),
            new BaseStation(new AntennaArray(32, HalfWave, 8), Chains: 4, SurfaceCosine: 0.45),
            [new User(new AntennaArray(16, HalfWave, 8), [], [], MaxSpeedMetresPerSecond: 5)],
            new Propagation(MaxDelaySeconds: 120e-9, MinRangeMetres: 3, false, false, 0),
            SampleFormat.ComplexFloat32,
            Seed: 7)
        .WithComb(first: 2, step: 4, count: 31);

    /// <summary>Its pitches differ, so that rows cannot be taken for columns.</summary>
    public static Link Planar { get; } = Paper with
    {
        Surface = new Surface(13, 11, HalfWave, 0.8 * HalfWave, Phases(256), new Bearing(-0.4, 0.3, 0.1)),
    };

    public static Complex[] Phases(int count) =>
        [.. Enumerable.Range(0, count).Select(state => Oracle.Turn((double)state / count))];

    public static Link WithComb(this Link link, int first, int step, int count) => link.WithUser(user => user with
    {
        PilotSubcarriers = [.. Enumerable.Range(0, count).Select(m => first + (step * m))],
        PilotSymbols = [.. Enumerable.Repeat(Complex.One, count)],
    });

    public static Link WithUser(this Link link, Func<User, User> change) =>
        link with { Users = [.. link.Users.Select(change)] };

    public static Link WithAntennas(this Link link, int antennas, int phaseBits = 8) =>
        link.WithUser(user => user with { Array = new AntennaArray(antennas, HalfWave, phaseBits) });

    public static Link Narrowband(this Link link) =>
        link with { Propagation = link.Propagation with { NarrowbandArrays = true } };
}
