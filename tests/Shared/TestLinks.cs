using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Tests.Shared;

/// <summary>Links for tests to start from, and to vary with <c>with</c>.</summary>
internal static class TestLinks
{
    private const double HalfWave = Carrier.LightSpeedMetresPerSecond / 28e9 / 2;

    public static Link Paper { get; } = new(
        new Carrier(28e9, 200e6 / 128, 128, 32),
        new Timing(1e-3, 40e-6, 20, 6, LockStep: true, null),
        new Surface(128, 1, HalfWave, HalfWave, [.. Enumerable.Range(0, 256).Select(Phase)], new Bearing(-0.9, 0, 0)),
        new BaseStation(Array(32), 4, 0.45),
        [User(Enumerable.Range(0, 31).Select(m => 2 + (4 * m)))],
        new Propagation(120e-9, 6, NarrowbandArrays: false, DirectPaths: false, 0),
        SampleFormat.ComplexFloat32,
        Seed: 1);

    /// <summary>Few elements of two states, and two chains.</summary>
    public static Link Small { get; } = Paper with
    {
        Timing = Paper.Timing with { AcquisitionPilots = 8, TrackingPilots = 3 },
        Surface = Paper.Surface with { Columns = 8, States = [1, -1] },
        BaseStation = new BaseStation(Array(4), 2, 0.45),
        Users = [Paper.Users[0] with { Array = Array(2) }],
    };

    public static Complex Phase(int state) => Complex.FromPolarCoordinates(1, Math.Tau * state / 256);

    public static AntennaArray Array(int antennas) => new(antennas, HalfWave, 8);

    public static User User(IEnumerable<int> subcarriers) =>
        new(Array(16), [.. subcarriers], [.. subcarriers.Select(i => Phase(i * i % 256))], 5);

    /// <summary>Returns a sound pilot under beams of state 0, whose samples all equal a value.</summary>
    public static PilotInput Pilot(
        Link link, ulong frame, uint index, uint count, float value = 1, uint[]? chains = null)
    {
        var pilot = new PilotInput
        {
            Frame = frame,
            Index = index,
            PilotsInFrame = count,
            Surface = WeightBytes.States(new byte[link.Surface.Elements]),
            Combiners = WeightBytes.States(new byte[link.BaseStation.Chains * link.BaseStation.Array.Antennas]),
        };
        pilot.Chains.AddRange(chains ?? []);
        foreach (User user in link.Users)
        {
            int samples = (chains?.Length ?? link.BaseStation.Chains) * user.PilotSubcarriers.Count;
            pilot.Precoders.Add(WeightBytes.States(new byte[user.Array.Antennas]));
            pilot.Samples.Add(Cf32(Enumerable.Repeat(new Complex(value, 0), samples)));
        }

        return pilot;
    }

    public static byte[] Cf32(IEnumerable<Complex> values) =>
        [.. values.SelectMany(z => new[] { (float)z.Real, (float)z.Imaginary }).SelectMany(BitConverter.GetBytes)];
}
