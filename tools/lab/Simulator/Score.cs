namespace XlIrsRx.Simulator;

/// <summary>How a receiver did in an <see cref="Experiment"/>, over all scored frames of all users.</summary>
/// <remarks>The medians leave out frames in which the scene had no path, and are NaN if that leaves none.</remarks>
/// <param name="NmseDb">The median of <see cref="SimulatedRadio.NmseDb"/>.</param>
/// <param name="BeamLossDb">
/// The median of <see cref="SimulatedRadio.BeamLossDb(V1.Plan, int)"/>, over every fifth frame.
/// </param>
/// <param name="LockedShare">The share of frames, from 0 to 1, in which the tracker said that it was locked.</param>
/// <param name="MeanPilots">The mean number of pilots in a frame.</param>
public sealed record Score(double NmseDb, double BeamLossDb, double LockedShare, double MeanPilots)
{
    /// <summary>The same figures for each seed alone, in the order of the seeds.</summary>
    public IReadOnlyList<Score> BySeed { get; init; } = [];

    /// <summary>Returns the four figures in one line.</summary>
    public override string ToString() => FormattableString.Invariant(
        $"NMSE {NmseDb:F1} dB, beam loss {BeamLossDb:F2} dB, locked {100 * LockedShare:F0}%, {MeanPilots:F1} pilots");
}
