using Google.Protobuf;
using XlIrsRx.V1;

namespace XlIrsRx.Tests.Shared;

/// <summary>A lock-step link that hears silence, which leaves the tracker next to nothing to do.</summary>
internal static class SmallLink
{
    public const int Subcarriers = 4;

    public static LinkConfig Config(string id = "") => new()
    {
        LinkId = id,
        Carrier = new() { CenterHz = 5.4e9, SubcarrierSpacingHz = 312.5e3, SubcarrierCount = Subcarriers },
        Timing = new() { FramePeriodS = 1, PilotIntervalS = 0.01, Pacing = Pacing.LockStep },
        Surface = new() { Columns = 16 },
        BaseStation = new() { Array = new() { Antennas = 1 }, RfChains = 1 },
        Users = { new User { Array = new() { Antennas = 1 }, PilotSubcarriers = { 0, 1, 2, 3 } } },
    };

    public static Pilot Pilot(ulong frame, uint pilotsInFrame = 1) => new()
    {
        Frame = frame,
        PilotsInFrame = pilotsInFrame,
        PlanId = 1,
        Samples = { Zeros(Subcarriers) },
    };

    /// <summary>Returns whole frames of one pilot each.</summary>
    public static PilotBatch Frames(ulong first, int count) =>
        new() { Pilots = { Enumerable.Range(0, count).Select(i => Pilot(first + (ulong)i)) } };

    /// <summary>Returns a frame's first pilot of two.</summary>
    public static PilotBatch HalfFrame(ulong frame) => new() { Pilots = { Pilot(frame, pilotsInFrame: 2) } };

    /// <summary>Returns so many zeros as cf32.</summary>
    public static ByteString Zeros(int count) => ByteString.CopyFrom(new byte[count * 8]);
}
