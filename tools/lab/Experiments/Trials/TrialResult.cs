using XlIrsRx.Formats.Tables;
using XlIrsRx.Simulator;

namespace XlIrsRx.Experiments.Trials;

/// <summary>What sets one trial apart from the others of a run.</summary>
/// <param name="Pilots">The link's tracking pilots. A method may ask for more.</param>
/// <param name="Seed">Chooses the scene, the noise and the receiver's own chances.</param>
internal readonly record struct TrialKey(string Method, double SnrDb, int Pilots, int Seed);

/// <summary>All that is kept of a trial: one row of trials.csv. Frame 1 acquires, and the rest track.</summary>
/// <remarks>Figures are made only from these rows, so a run that was resumed equals one that was not.</remarks>
internal sealed record TrialResult(TrialKey Key)
{
    public static IReadOnlyList<string> Header { get; } =
    [
        "method", "snr_db", "pilots", "seed", "frames", "acquisition_nmse_db", "acquisition_pilots_used", "tnmse_db",
        "tracking_pilots_used", "nmse_db_by_frame", "expected_nmse_db_by_frame", "pilots_by_frame", "paths_by_bin",
        "probability_by_bin", "real_paths_by_bin", "stage_1_nmse_db", "stage_2_nmse_db", "tracking_stage_2_nmse_db",
        "stage_1_misfit_db",
    ];

    public required double[] NmseDb { get; init; }

    public required double[] ExpectedNmseDb { get; init; }

    public required double[] PilotsUsed { get; init; }

    public PathTally Paths { get; init; } = new();

    public ConvergenceTraces Convergence { get; init; } = new([], [], [], []);

    public int Frames => NmseDb.Length;

    /// <summary>The paper's TNMSE: the mean error of the tracking frames. NaN if there are none.</summary>
    public double TnmseDb => Decibels.FromPower(OverTracking(NmseDb.Select(Decibels.ToPower)));

    public double TrackingPilotsUsed => OverTracking(PilotsUsed);

    public static TrialResult Empty(TrialKey key, int frames) => new(key)
    {
        NmseDb = new double[frames],
        ExpectedNmseDb = new double[frames],
        PilotsUsed = new double[frames],
    };

    /// <summary>Keeps the digits that mean something.</summary>
    public static double Round(double value) => Math.Round(value, 3);

    /// <exception cref="FormatException">The row is damaged.</exception>
    public static TrialResult FromCells(string[] cells)
    {
        double[][] lists = [.. cells[9..].Select(Csv.Numbers)];
        int frames = Csv.Whole(cells[4]);
        if (frames < 1
            || lists[..3].Any(list => list.Length != frames)
            || lists[3..6].Any(list => list.Length != PathTally.Bins))
        {
            throw new FormatException("a list has the wrong length");
        }

        return new(new TrialKey(Csv.Text(cells[0]), Csv.Number(cells[1]), Csv.Whole(cells[2]), Csv.Whole(cells[3])))
        {
            NmseDb = lists[0],
            ExpectedNmseDb = lists[1],
            PilotsUsed = lists[2],
            Paths = new PathTally { Reported = lists[3], Probability = lists[4], Real = lists[5] },
            Convergence = new ConvergenceTraces(lists[6], lists[7], lists[8], lists[9]),
        };
    }

    public object[] ToCells() =>
    [
        Key.Method, Key.SnrDb, Key.Pilots, Key.Seed, Frames, NmseDb[0], PilotsUsed[0], Round(TnmseDb),
        Round(TrackingPilotsUsed), NmseDb, ExpectedNmseDb, PilotsUsed, Paths.Reported,
        Paths.Probability, Paths.Real, Convergence.StageOneDb, Convergence.StageTwoDb, Convergence.TrackingStageTwoDb,
        Convergence.StageOneMisfitDb,
    ];

    private static double OverTracking(IEnumerable<double> byFrame) =>
        byFrame.Skip(1).DefaultIfEmpty(double.NaN).Average();
}

/// <summary>The NMSE after each iteration: of both stages in frame 1, and of Stage II while tracking.</summary>
/// <param name="StageOneMisfitDb">What Stage I itself lowers: the residual's power over that of the noise.</param>
internal sealed record ConvergenceTraces(
    double[] StageOneDb, double[] StageTwoDb, double[] TrackingStageTwoDb, double[] StageOneMisfitDb);
