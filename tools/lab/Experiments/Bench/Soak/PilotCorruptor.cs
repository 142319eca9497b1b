using Google.Protobuf;

namespace XlIrsRx.Experiments.Bench.Soak;

/// <summary>Makes the mistakes that cost a radio a notice, and never the report of a frame.</summary>
internal static class PilotCorruptor
{
    private static readonly Action<V1.Pilot>[] Mistakes =
    [
        pilot => pilot.Samples[0] = ByteString.CopyFrom(pilot.Samples[0].Span[1..]),
        pilot => pilot.Samples[0] = ByteString.CopyFrom([.. pilot.Samples[0].Select(_ => byte.MaxValue)]),
        pilot => pilot.Samples.Clear(),
        pilot => pilot.PlanId = ulong.MaxValue,
        pilot => pilot.Beams = new V1.Beams(),
        pilot => pilot.TimeS = double.NaN,
        pilot => pilot.Chains.Add(uint.MaxValue),
        pilot => pilot.Index = pilot.PilotsInFrame,
        pilot => pilot.PilotsInFrame = 0,
        pilot => pilot.Frame += 1_000_000,
        pilot => pilot.Frame -= Math.Min(pilot.Frame, 3),
    ];

    /// <summary>Puts a spoilt copy of one of a frame's pilots before it.</summary>
    public static void Spoil(V1.PilotBatch frame, Random random)
    {
        int index = random.Next(frame.Pilots.Count);
        V1.Pilot copy = frame.Pilots[index].Clone();
        Mistakes[random.Next(Mistakes.Length)](copy);
        frame.Pilots.Insert(index, copy);
    }
}
