using XlIrsRx.Experiments.Trials;

namespace XlIrsRx.Experiments.Figures;

/// <summary>The conditions of a trial, but for its method and seed.</summary>
internal readonly record struct Condition(double SnrDb, int Pilots, int Frames)
{
    public TrialKey KeyOf(string method, int seed) => new(method, SnrDb, Pilots, seed);
}

/// <summary>One trial's error at one place on a horizontal axis, and the pilots a frame that it took.</summary>
internal readonly record struct Sample(double X, double ErrorDb, double PilotsUsed);

/// <summary>One row of a figure.</summary>
/// <param name="Measure">Its name in summary.csv.</param>
/// <param name="Read">Returns a trial's samples, by rising X. One that stopped early stays where it was.</param>
internal sealed record Sweep(
    string Measure,
    string Title,
    string XLabel,
    Roles Role,
    IReadOnlyList<Condition> Conditions,
    Func<TrialResult, IEnumerable<Sample>> Read)
{
    public const string SnrLabel = "SNR (dB)";

    public bool IsAgainstSnr => XLabel == SnrLabel;

    public string YLabel { get; init; } = "NMSE (dB)";
}

/// <summary>One image, and the trials behind it.</summary>
/// <param name="Name">Of the image, and on the command line.</param>
internal sealed record Figure(string Name, string Title, IReadOnlyList<Sweep> Sweeps)
{
    /// <summary>Returns the paper's four figures, and the ablation.</summary>
    public static Figure[] All(EvaluationOptions options)
    {
        var usual = new Condition(options.UsualSnrDb, options.UsualPilots, options.Frames);
        var acquisition = new Sweep(
            "acquisition_nmse",
            "Frame 1",
            Sweep.SnrLabel,
            Roles.Acquires,
            [.. options.SnrsDb.Select(snrDb => usual with { SnrDb = snrDb, Frames = 1 })],
            trial => [new(trial.Key.SnrDb, trial.NmseDb[0], trial.PilotsUsed[0])]);
        var averaged = new Sweep(
            "tnmse",
            $"Frames 2 to {options.Frames}",
            Sweep.SnrLabel,
            Roles.Tracks,
            [.. options.SnrsDb.Select(snrDb => usual with { SnrDb = snrDb })],
            trial => [new(trial.Key.SnrDb, trial.TnmseDb, trial.TrackingPilotsUsed)])
        { YLabel = "TNMSE (dB)" };
        Sweep misfit = ByIteration("stage_1_misfit", "Stage I", usual, frame: 0, all => all.StageOneMisfitDb);
        int settled = options.SettledFrame;
        string atUsualSnr = $"at an SNR of {usual.SnrDb} dB", withUsualPilots = $"with {usual.Pilots} tracking pilots";
        return
        [
            new("convergence", $"Convergence {atUsualSnr}",
            [
                misfit with { YLabel = "Residual over noise (dB)" },
                ByIteration("stage_1_nmse", "Stage I", usual, frame: 0, all => all.StageOneDb),
                ByIteration("stage_2_nmse", "Stage II", usual, frame: 0, all => all.StageTwoDb),
                ByIteration("tracking_stage_2_nmse", "Stage II", usual, settled, all => all.TrackingStageTwoDb),
            ]),
            new("acquisition", "Acquisition error against SNR", [acquisition]),
            new("tracking", $"Tracking error by frame {atUsualSnr}",
            [
                .. from pilots in options.Pilots
                   select ByFrame($"{pilots} tracking pilots", Roles.Tracks, usual with { Pilots = pilots }),
            ]),
            new("tnmse", $"Time-averaged error against SNR {withUsualPilots}", [averaged]),
            new("ablation", $"The default profile less one part, {withUsualPilots}",
            [
                acquisition with { Role = Roles.Ablation },
                averaged with { Role = Roles.Ablation },
                ByFrame($"SNR {usual.SnrDb} dB", Roles.Ablation, usual),
            ]),
        ];
    }

    private static Sweep ByFrame(string title, Roles role, Condition condition) => new(
        "frame_nmse",
        title,
        "Frame",
        role,
        [condition],
        trial => trial.NmseDb.Select((errorDb, frame) => new Sample(frame + 1, errorDb, trial.PilotsUsed[frame])));

    private static Sweep ByIteration(
        string measure, string stage, Condition usual, int frame, Func<ConvergenceTraces, double[]> trace) => new(
        measure,
        $"{stage}, frame {frame + 1}",
        "Iteration",
        Roles.Converges,
        [usual with { Frames = frame + 1 }],
        trial => trace(trial.Convergence)
            .Select((errorDb, step) => new Sample(step + 1, errorDb, trial.PilotsUsed[frame])));
}
