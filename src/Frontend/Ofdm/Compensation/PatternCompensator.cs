using MathNet.Numerics.Interpolation;
using MathNet.Numerics.Statistics;

namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>
/// Interpolates each pilot's phase and timing between readings of a reference pattern on either side.
/// </summary>
internal sealed class PatternCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int[] chains)
    : ReferenceCompensator(comb, profile, clock, chains)
{
    // A pilot is dropped if its references are this many times further apart than is usual in the frame.
    private const double LongestGap = 2.5;

    // The whole turns between two references are counted by the frequency in this many windows to either side.
    private const int Neighbours = 3;

    public override WindowFault Check(Reading reading) =>
        reading.Kind == WindowKind.Reference ? Measure(reading) : WindowFault.None;

    public override void Compensate(IReadOnlyList<Reading> readings)
    {
        int[] references =
            [.. Enumerable.Range(0, readings.Count).Where(i => readings[i].Kind == WindowKind.Reference)];
        double usualGap = references.Zip(references.Skip(1), (a, b) => readings[b].Time - readings[a].Time).Median();
        List<double> misses = [];
        List<int> run = [];
        foreach (int next in references)
        {
            bool linked = run.Count > 0 && readings[next].Time - readings[run[^1]].Time <= LongestGap * usualGap
                && !readings.Take((run[^1] + 1)..(next + 1)).Any(reading => reading.IsFresh);
            if (!linked)
            {
                Interpolate(readings, run, misses);
                run.Clear();
            }

            run.Add(next);
        }

        Interpolate(readings, run, misses);

        // References are twice as far from each other as from a pilot, and a random walk's variance grows with time.
        PhaseErrorRadians = misses.Count > 0 ? Math.Tau * misses.RootMeanSquare() / Math.Sqrt(2) : 0;
    }

    private static double FrequencyBetween(IReadOnlyList<Reading> readings, int first, int last)
    {
        int reach = Math.Min(Neighbours, Math.Min(first, readings.Count - 1 - last) + 1);
        Reading[] heard =
            [.. readings.Take(Math.Max(0, first - reach)..(last + reach + 1)).Where(reading => reading.IsAudible)];

        // Wander, unlike noise, is no smaller under a strong pattern, so none counts for more than the reference.
        double Weight(Reading reading) => 1 / Math.Max(reading.Frequency.Variance, readings[first].Frequency.Variance);
        return heard.Sum(reading => Weight(reading) * reading.Frequency.Value) / heard.Sum(Weight);
    }

    /// <param name="run">References with no break between them.</param>
    /// <param name="misses">Gets how far each inner one's phase lies from the line between its neighbours.</param>
    private void Interpolate(IReadOnlyList<Reading> readings, List<int> run, List<double> misses)
    {
        if (run.Count < 2)
        {
            return;
        }

        double origin = readings[run[0]].Time;
        double[] times = [.. run.Select(i => readings[i].Time - origin)];
        double[] turns = [.. run.Select(i => readings[i].Offset.Turns)];
        for (int k = 1; k < run.Count; k++)
        {
            double advance = FrequencyBetween(readings, run[k - 1], run[k]) * (times[k] - times[k - 1]);
            turns[k] = Turn.Nearest(turns[k], turns[k - 1] + advance);
            if (k >= 2)
            {
                double share = (times[k - 1] - times[k - 2]) / (times[k] - times[k - 2]);
                misses.Add(turns[k - 1] - double.Lerp(turns[k - 2], turns[k], share));
            }
        }

        CubicSpline phase = CubicSpline.InterpolateNaturalSorted(times, turns);
        LinearSpline position = LinearSpline.InterpolateSorted(
            times, [.. run.Select(i => readings[i].Position + readings[i].Offset.Samples)]);
        foreach (Reading pilot in readings.Take(run[0]..run[^1]).Where(reading => reading.Kind == WindowKind.Pilot))
        {
            double time = pilot.Time - origin;
            Comb.Remove(
                new Offset(phase.Interpolate(time), position.Interpolate(time) - pilot.Position), pilot.Response);
            pilot.IsCompensated = true;
        }
    }
}
