using System.Numerics;
using System.Runtime.InteropServices;
using Google.Protobuf;
using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Field;

/// <summary>Changes the first user's float samples on their way from the simulated radio to the receiver.</summary>
internal sealed class Spoiler(Scene scene)
{
    private readonly Random _random = new(scene.Seed);

    /// <summary>The root-mean-square sample of the first frame, whose beams are random.</summary>
    public double WideRms { get; private set; }

    /// <summary>The noise's, at the scene's SNR.</summary>
    public double NoiseRms => WideRms / Math.Sqrt(1 + Math.Pow(10, scene.SnrDb / 10));

    /// <summary>Returns a Gaussian value this far over the noise.</summary>
    public Complex Jam(double overNoiseDb) => Complex.FromPolarCoordinates(
        NoiseRms * Math.Pow(10, overNoiseDb / 20) * Math.Sqrt(-Math.Log(1 - _random.NextDouble())), Angle());

    public double Angle() => Math.Tau * _random.NextDouble();

    /// <param name="change">Rewrites a pilot's samples, <c>[chain][pilot subcarrier]</c>.</param>
    public SceneRun Run(Action<V1.Pilot, Complex[][]> change) => new(scene)
    {
        Sent = batch =>
        {
            WideRms = WideRms > 0
                ? WideRms
                : Math.Sqrt(batch.Pilots.SelectMany(Read).Average(z => z.Magnitude * z.Magnitude));
            foreach (V1.Pilot pilot in batch.Pilots)
            {
                Complex[][] rows = [.. Read(pilot).Chunk(scene.Link.Users[0].PilotSubcarriers.Count)];
                change(pilot, rows);
                float[] parts =
                    [.. rows.SelectMany(row => row).SelectMany(z => new[] { (float)z.Real, (float)z.Imaginary })];
                pilot.Samples[0] = ByteString.CopyFrom(MemoryMarshal.AsBytes(parts.AsSpan()));
            }
        },
    };

    private static IEnumerable<Complex> Read(V1.Pilot pilot) =>
        MemoryMarshal.Cast<byte, float>(pilot.Samples[0].Span).ToArray().Chunk(2).Select(p => new Complex(p[0], p[1]));
}
