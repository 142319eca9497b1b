namespace XlIrsRx.Simulator.Scoring;

/// <summary>The figures of single frames and users, from which a <see cref="Score"/> is made.</summary>
internal sealed class ScoreTally
{
    private readonly List<(double NmseDb, bool IsLocked, int Pilots)> _frames = [];
    private readonly List<double> _beamLossesDb = [];

    /// <summary>Returns one tally with the frames of several.</summary>
    public static ScoreTally Of(IEnumerable<ScoreTally> parts)
    {
        var whole = new ScoreTally();
        foreach (ScoreTally part in parts)
        {
            whole._frames.AddRange(part._frames);
            whole._beamLossesDb.AddRange(part._beamLossesDb);
        }

        return whole;
    }

    public void AddFrame(double nmseDb, bool isLocked, int pilots) => _frames.Add((nmseDb, isLocked, pilots));

    public void AddBeams(double lossDb) => _beamLossesDb.Add(lossDb);

    public Score ToScore() => new(
        Median(_frames.Select(frame => frame.NmseDb)),
        Median(_beamLossesDb),
        _frames.Average(frame => frame.IsLocked ? 1.0 : 0),
        _frames.Average(frame => frame.Pilots));

    // MathNet's median interpolates, which gives NaN beside an infinite loss.
    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(value => !double.IsNaN(value)).Order()];
        return sorted.Length == 0 ? double.NaN : sorted[sorted.Length / 2];
    }
}
