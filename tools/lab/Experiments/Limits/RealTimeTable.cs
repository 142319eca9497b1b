using System.Collections.Concurrent;
using System.Globalization;
using MathNet.Numerics.Statistics;

namespace XlIrsRx.Experiments.Limits;

/// <summary>Measures many seeds of a scene, and writes their median and their worst in a Markdown table.</summary>
/// <param name="showsEachSeed">Every seed gets a row too.</param>
internal sealed class RealTimeTable(TextWriter output, bool showsEachSeed)
{
    private static readonly (string Heading, string Format, Func<RealTimeFigures, double> Figure)[] Columns =
    [
        ("Frames to lock", "0", run => run.FramesToLock),
        ("Mean error (dB)", "0.0", run => run.SettledNmseDb),
        ("Median error (dB)", "0.0", run => run.MedianNmseDb),
        ("Unlocked", "0.0%", run => run.UnlockedShare),
        ("False lock", "0.0%", run => run.FalseLockShare),
        ("Pilots", "0.0", run => run.PilotsPerFrame),
        ("Skipped", "0.0%", run => run.SkippedShare),
        ("Late", "0.0%", run => run.LateShare),
        ("Cores", "0.00", run => run.Cores),
        ("Searching", "0.00", run => run.SearchCores),
        ("Notices", "0", run => run.Notices),
    ];

    public void WriteHeading()
    {
        WriteRow("Scene", "Seeds", Columns.Select(column => column.Heading));
        output.WriteLine("|---|---|" + string.Concat(Columns.Select(_ => "---:|")));
    }

    /// <param name="measure">Plays one seed. It is called on several threads at once.</param>
    public void Write(string scene, int[] seeds, Func<int, RealTimeFigures> measure, CancellationToken stop)
    {
        RealTimeFigures[] runs =
        [
            .. Partitioner.Create(seeds, EnumerablePartitionerOptions.NoBuffering)
                .AsParallel().AsOrdered().WithCancellation(stop).Select(measure),
        ];
        for (int i = 0; showsEachSeed && i < runs.Length; i++)
        {
            WriteRow(scene, $"{seeds[i]}", Columns.Select(column => Text(column.Figure(runs[i]), column.Format)));
        }

        WriteRow(scene, "Median", Columns.Select(column => Text(runs.Select(column.Figure).Median(), column.Format)));
        WriteRow(scene, "Worst (seed)", Columns.Select(column =>
        {
            double[] values = [.. runs.Select(column.Figure)];
            string worst = Text(values.Max(), column.Format);
            return values.Max() > values.Min() ? $"{worst} ({seeds[Array.IndexOf(values, values.Max())]})" : worst;
        }));
    }

    private static string Text(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);

    private void WriteRow(string scene, string seeds, IEnumerable<string> cells) =>
        output.WriteLine($"| {scene} | {seeds} | {string.Join(" | ", cells)} |");
}
