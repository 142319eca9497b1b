using MathNet.Numerics.Interpolation;
using MathNet.Numerics.Statistics;

namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>
/// Interpolates each pilot's phase and timing between window estimates of a reference pattern on either side.
/// </summary>
internal sealed class PatternCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int[] chains)
    : ReferenceCompensator(comb, profile, clock, chains)
{
    // A pilot is dropped if its references are this many times further apart than is usual in the frame.
    private const double LongestGap = 2.5;

    // The whole turns between two references are counted by the frequency in this many windows to either side.
    private const int Neighbours = 3;

    public override WindowFault Check(WindowEstimate window) =>
        window.Kind == WindowKind.Reference ? Measure(window) : WindowFault.None;

    public override void Compensate(IReadOnlyList<WindowEstimate> windows)
    {
        int[] references =
            [.. Enumerable.Range(0, windows.Count).Where(i => windows[i].Kind == WindowKind.Reference)];
        double usualGap = references.Zip(references.Skip(1), (a, b) => windows[b].Time - windows[a].Time).Median();
        List<double> residuals = [];
        List<int> run = [];
        foreach (int next in references)
        {
            bool linked = run.Count > 0 && windows[next].Time - windows[run[^1]].Time <= LongestGap * usualGap
                && !windows.Take((run[^1] + 1)..(next + 1)).Any(window => window.IsReacquired);
            if (!linked)
            {
                Interpolate(windows, run, residuals);
                run.Clear();
            }

            run.Add(next);
        }

        Interpolate(windows, run, residuals);

        // References are twice as far from each other as from a pilot, and a random walk's variance grows with time.
        PhaseErrorRadians = residuals.Count > 0 ? Math.Tau * residuals.RootMeanSquare() / Math.Sqrt(2) : 0;
    }

    private static double FrequencyBetween(IReadOnlyList<WindowEstimate> windows, int first, int last)
    {
        int reach = Math.Min(Neighbours, Math.Min(first, windows.Count - 1 - last) + 1);
        WindowEstimate[] detected =
            [.. windows.Take(Math.Max(0, first - reach)..(last + reach + 1)).Where(window => window.IsDetected)];

        // Wander, unlike noise, is no smaller under a strong pattern, so none counts for more than the reference.
        double Weight(WindowEstimate window) =>
            1 / Math.Max(window.Frequency.Variance, windows[first].Frequency.Variance);
        return detected.Sum(window => Weight(window) * window.Frequency.Value) / detected.Sum(Weight);
    }

    /// <param name="run">References with no break between them.</param>
    /// <param name="residuals">Gets how far each inner one's phase lies from the line between its neighbours.</param>
    private void Interpolate(IReadOnlyList<WindowEstimate> windows, List<int> run, List<double> residuals)
    {
        if (run.Count < 2)
        {
            return;
        }

        double origin = windows[run[0]].Time;
        double[] times = [.. run.Select(i => windows[i].Time - origin)];
        double[] turns = [.. run.Select(i => windows[i].Offset.Turns)];
        for (int k = 1; k < run.Count; k++)
        {
            double advance = FrequencyBetween(windows, run[k - 1], run[k]) * (times[k] - times[k - 1]);
            turns[k] = Turn.Nearest(turns[k], turns[k - 1] + advance);
            if (k >= 2)
            {
                double share = (times[k - 1] - times[k - 2]) / (times[k] - times[k - 2]);
                residuals.Add(turns[k - 1] - double.Lerp(turns[k - 2], turns[k], share));
            }
        }

        CubicSpline phase = CubicSpline.InterpolateNaturalSorted(times, turns);
        LinearSpline position = LinearSpline.InterpolateSorted(
            times, [.. run.Select(i => windows[i].Position + windows[i].Offset.Samples)]);
        foreach (WindowEstimate pilot in windows.Take(run[0]..run[^1]).Where(window => window.Kind == WindowKind.Pilot))
        {
            double time = pilot.Time - origin;
            Comb.Remove(
                new Offset(phase.Interpolate(time), position.Interpolate(time) - pilot.Position), pilot.Response);
            pilot.IsCompensated = true;
        }
    }
}
