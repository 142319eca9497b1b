using System.Numerics;
using System.Runtime.InteropServices;
using Google.Protobuf;
using XlIrsRx.Contract.Links;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests;

/// <summary>A tiny capture whose axes all differ in length and whose values count up, so any mix-up shows.</summary>
/// <remarks>The scripts in Peers write the same values.</remarks>
internal static class Counted
{
    public const int Frames = 5, Pilots = 4, Chains = 2, Subcarriers = 7, Elements = 6, Antennas = 3, UserAntennas = 8;
    public const int States = 11;

    public static LinkConfig Link() => new()
    {
        Carrier = new() { CenterHz = 28e9, SubcarrierSpacingHz = 1e6, SubcarrierCount = 16 },
        Timing = new() { FramePeriodS = 1e-3, PilotIntervalS = 40e-6 },
        Surface = new()
        {
            Columns = Elements,
            States =
            {
                Enumerable.Range(0, States).Select(s => new ComplexNumber { Re = Math.Cos(s), Im = Math.Sin(s) }),
            },
        },
        BaseStation = new() { Array = new() { Antennas = Antennas }, RfChains = Chains },
        Users = { new User { Array = new() { Antennas = UserAntennas }, PilotSubcarriers = { 0, 1, 2, 3, 4, 5, 6 } } },
    };

    /// <summary>The same with one chain and single antennas, so that only y and surface are needed.</summary>
    public static LinkConfig PlainLink()
    {
        LinkConfig link = Link();
        (link.BaseStation.RfChains, link.BaseStation.Array.Antennas, link.Users[0].Array.Antennas) = (1, 1, 1);
        return link;
    }

    public static Complex Value(int index) => new(index, -0.5 - index);

    public static Named Complexes(string name, params int[] shape) => Named.Of(name, shape, Value);

    public static Named Surface(params int[] shape) => Named.Of("surface", shape, index => (byte)(index % States));

    public static Named[] Arrays() =>
    [
        Complexes("y", Frames, Pilots, Chains, Subcarriers),
        Surface(Frames, Pilots, Elements),
        Complexes("combiners", Frames, Pilots, Chains, Antennas),
        Complexes("precoders", Pilots, UserAntennas),
        Named.Of("pilots_in_frame", [Frames], frame => (long)PilotsIn(frame)),
        Named.Of("time_s", [Frames, Pilots], index => index / 8.0),
    ];

    /// <summary>Returns the pilots that <see cref="Arrays"/> stand for.</summary>
    public static IEnumerable<Pilot> Expected() =>
        from frame in Enumerable.Range(0, Frames)
        from index in Enumerable.Range(0, PilotsIn(frame))
        let nth = (frame * Pilots) + index
        select new Pilot
        {
            Frame = (ulong)frame,
            Index = (uint)index,
            PilotsInFrame = (uint)PilotsIn(frame),
            TimeS = nth / 8.0,
            Samples = { Cf32(nth, Chains * Subcarriers) },
            Beams = new Beams
            {
                Surface = new() { States = StatesOf(nth) },
                Combiners = new() { Cf32 = Cf32(nth, Chains * Antennas) },
                Precoders = { new Weights { Cf32 = Cf32(index, UserAntennas) } },
            },
        };

    public static ByteString StatesOf(int nth) =>
        ByteString.CopyFrom([.. Enumerable.Range(nth * Elements, Elements).Select(index => (byte)(index % States))]);

    /// <summary>Returns the nth run of this many values.</summary>
    public static ByteString Cf32(int nth, int count) => Cf32(Enumerable.Range(nth * count, count).Select(Value));

    public static ByteString Cf32(IEnumerable<Complex> values) => ByteString.CopyFrom(MemoryMarshal.AsBytes(
        values.SelectMany(value => new[] { (float)value.Real, (float)value.Imaginary }).ToArray().AsSpan()));

    public static Pilot[] Read(LinkConfig link, params string[] paths)
    {
        using var capture = new ArrayCapture(paths, link.ToLink(), Assert.Fail);
        return [.. capture.Read(stripped: false)];
    }

    private static int PilotsIn(int frame) => Pilots - frame;
}
