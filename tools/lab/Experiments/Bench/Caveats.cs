using XlIrsRx.Experiments.Bench.Parts;

namespace XlIrsRx.Experiments.Bench;

/// <summary>What a user should hear before a run starts.</summary>
internal static class Caveats
{
    private const double LongSeconds = 120;

    public static IEnumerable<string> Of(BenchOptions options)
    {
        if (options.Link.Timing.Pacing == V1.Pacing.LockStep)
        {
            yield return "The link asks for lock step, which has no deadline to miss. Here it is played in real time.";
        }

        var rig = new Rig(options, CancellationToken.None);
        foreach (Part part in options.Parts.Order())
        {
            double seconds = RealTimeFrames(part, rig) * rig.PeriodSeconds;
            if (seconds >= LongSeconds)
            {
                yield return $"At the link's own frame rate, the {part.ToString().ToLowerInvariant()} part takes about "
                    + $"{seconds / 60:0} minutes.";
            }
        }
    }

    private static int RealTimeFrames(Part part, Rig rig) => part switch
    {
        Part.Loop => LoopPart.RealTimeFrames(rig),
        Part.Lock => LockPart.RealTimeFrames,
        Part.Deadline => DeadlinePart.RealTimeFrames,
        Part.Pressure => PressurePart.RealTimeFrames(rig),
        Part.Links => LinksPart.RealTimeFrames(rig),
        _ => 0,
    };
}
