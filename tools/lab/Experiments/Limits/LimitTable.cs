using System.Globalization;
using MathNet.Numerics.Statistics;

namespace XlIrsRx.Experiments.Limits;

/// <summary>Measures a sweep, and writes it as a Markdown table, a row at a time.</summary>
internal static class LimitTable
{
    public const int SettlingFrames = 30, ScoredFrames = 30;

    /// <param name="seeds">Each value is tried on the seeds from 1 to this.</param>
    public static void Write(LimitSweep sweep, int seeds, TextWriter output, CancellationToken stop)
    {
        output.WriteLine(
            $"| {sweep.Heading} | Error (dB) | Worst seed (dB) | Forecast (dB) | LOCKED | Falsely | Pilots |");
        output.WriteLine("|---:|---:|---:|---:|---:|---:|---:|");
        foreach (double value in sweep.Values)
        {
            Stretch[] runs =
            [
                .. Enumerable.Range(1, seeds).AsParallel().AsOrdered().WithCancellation(stop)
                    .Select(seed => new SceneRun(sweep.SceneAt(value, seed)).After(SettlingFrames).Score(ScoredFrames)),
            ];
            output.WriteLine(string.Create(
                CultureInfo.InvariantCulture,
                $"| {value} | {runs.Select(run => run.MedianNmseDb).Median():F1} "
                + $"| {runs.Max(run => run.MedianNmseDb):F1} "
                + $"| {runs.Select(run => run.Median(frame => frame.ExpectedNmseDb)).Median():F1} "
                + $"| {runs.Average(run => run.LockedShare):0%} | {runs.Average(run => run.FalseLockShare):0%} "
                + $"| {runs.Average(run => run.MeanPilots):F1} |"));
        }

        output.WriteLine();
    }
}
