using XlIrsRx.Monitor.Watching;

namespace XlIrsRx.Monitor.Views;

/// <summary>The curves of the page's charts: means over each run of a <see cref="History"/>.</summary>
/// <remarks>Runs in which every frame was skipped are left out.</remarks>
internal sealed record HistoryView(
    double[] Seconds,
    float[] LockedShare,
    float[] SnrDb,
    float[] ExpectedNmseDb,
    float[] LatencySeconds,
    float[] WorstLatencySeconds,
    float[] DeadlineSeconds,
    float[] Pilots)
{
    public static HistoryView Of((FrameSums, UserSums)[] history)
    {
        (FrameSums Frames, UserSums User)[] runs = [.. history.Where(run => run.Item1.Answered > 0)];
        float[] Means(Func<FrameSums, UserSums, double> sum) =>
            Array.ConvertAll(runs, run => (float)(sum(run.Frames, run.User) / run.Frames.Answered));
        return new HistoryView(
            Array.ConvertAll(runs, run => Math.Round(run.Frames.EndSeconds, 6)),
            Means((_, user) => user.Locked),
            Means((_, user) => user.SnrDb),
            Means((_, user) => user.ExpectedNmseDb),
            Means((frames, _) => frames.LatencySeconds),
            Array.ConvertAll(runs, run => (float)run.Frames.WorstLatencySeconds),
            Means((frames, _) => frames.DeadlineSeconds),
            Means((frames, _) => frames.Pilots));
    }
}
