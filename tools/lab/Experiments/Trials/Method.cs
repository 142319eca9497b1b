using XlIrsRx.Contract.Client;
using XlIrsRx.Core;
using XlIrsRx.Experiments.Baselines;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Experiments.Trials;

/// <summary>The figures and tables that a method appears in.</summary>
[Flags]
internal enum Roles
{
    Acquires = 1,
    Tracks = 2,
    Converges = 4,
    Ablation = 8,

    /// <summary>Its expected errors and probabilities are meant, and go into the calibration tables.</summary>
    Forecasts = 16,
}

/// <summary>One way of estimating the channel, and so one curve.</summary>
/// <param name="Name">In result files and on the command line.</param>
/// <param name="Label">In legends.</param>
/// <param name="OpenAsync">Starts a trial's receiver. Any number of threads may call it at once.</param>
internal sealed record Method(
    string Name, string Label, Roles Roles, Func<Trial, CancellationToken, Task<ITrialReceiver>> OpenAsync)
{
    private const Roles BothPhases = Roles.Acquires | Roles.Tracks;

    /// <summary>It estimates nothing, and its forecast stands in for its error.</summary>
    public bool IsBound { get; private init; }

    /// <summary>Returns somebody else's receiver.</summary>
    public static Method Remote(string name, ReceiverAddress address) => new(
        name,
        name,
        BothPhases | Roles.Forecasts,
        (trial, stop) => RemoteReceiver.OpenAsync(address, trial.Scene.ToConfig(), stop));

    /// <summary>Returns a receiver in this process, with somebody else's parts in it.</summary>
    public static Method Of(string name, ReceiverOptions options) => new(
        name,
        name,
        BothPhases | Roles.Forecasts,
        (trial, _) => Task.FromResult<ITrialReceiver>(new InProcessTrial(new LinkSession(trial.Scene.Link, options))));

    /// <summary>Returns our own methods, whatever profile the settings name. Their order fixes their colours.</summary>
    public static Method[] BuiltIn(ReceiverSettings settings)
    {
        const Roles Whole = BothPhases | Roles.Forecasts | Roles.Converges;
        ReceiverSettings ours = settings with { Profile = Profile.Default };
        ReceiverSettings paper = settings with { Profile = Profile.Paper };
        ReceiverSettings random = ours with { RandomBeams = true };
        PaperSettings untracked = paper.Paper with { Tracking = paper.Paper.Tracking with { TrackOffsets = false } };
        return
        [
            Local("default", "TS-CET, default profile", Whole | Roles.Ablation, ours, trial =>
                trial.Convergence?.Watch(trial.Scene.Link, ours.MakeTracker(trial.Scene.Link))),
            Local("paper", "TS-CET, paper profile", Whole, paper, trial =>
                WithHooks(paper, trial, new() { Iterated = trial.Convergence is { } recorder ? recorder.Note : null })),
            Local("em-omp", "EM-OMP", Roles.Acquires, random,
                ForEachUser((scene, user) => new EmOmp(scene.Link, user))),
            Local("em-fsbl", "EM-FSBL, each frame alone", BothPhases, random,
                ForEachUser((scene, user) => new EmFsbl(scene.Link, user))),
            Local("paper-untracked", "Paper profile, Doppler and offsets not tracked", Roles.Tracks,
                paper with { Paper = untracked }),
            Local("paper-known", "Paper profile, Doppler and offsets known", BothPhases, paper, trial =>
                WithHooks(
                    paper, trial, new() { SetGeometry = new KnownGeometry(TruePaths.Oracle(trial.Scene)).Impose })),
            Bound("crb", "Cramér-Rao bound, random beams", random),
            Bound("crb-default", "Cramér-Rao bound, default profile's beams", ours),
            Without("no-stage-2", "Stage II", ours with { Tracker = ours.Tracker with { StageTwo = false } }),
            Without("no-module-b", "Module B", ours with { Tracker = ours.Tracker with { ModuleB = false } }),
            Without("no-temporal-prior", "the temporal prior",
                ours with { Tracker = ours.Tracker with { TemporalPrior = false } }),
            Local("random-beams", "With random beams", Roles.Ablation, random),
        ];
    }

    /// <param name="settings">Choose the beams, and the tracker unless <paramref name="tracker"/> gives one.</param>
    private static Method Local(
        string name, string label, Roles roles, ReceiverSettings settings, Func<Trial, LinkTracker?>? tracker = null) =>
        new(name, label, roles, (trial, _) =>
        {
            Link link = trial.Scene.Link;
            LinkTracker chosen = tracker?.Invoke(trial) ?? settings.MakeTracker(link);
            var session = new LinkSession(new LinkStages(link, chosen, settings));
            return Task.FromResult<ITrialReceiver>(new InProcessTrial(session));
        });

    private static Method Without(string name, string part, ReceiverSettings settings) =>
        Local(name, $"Without {part}", Roles.Ablation, settings);

    private static Method Bound(string name, string label, ReceiverSettings beams)
    {
        Func<Trial, LinkTracker> bound = ForEachUser((scene, user) => new CramerRaoBound(scene, user));
        return Local(name, label, Roles.Acquires, beams, bound) with { IsBound = true };
    }

    private static LinkTracker WithHooks(ReceiverSettings settings, Trial trial, PaperHooks hooks) =>
        new(trial.Scene.Link, user => PaperTracker.Create(trial.Scene.Link, user, settings.Paper, hooks));

    private static Func<Trial, LinkTracker> ForEachUser(Func<Scene, int, IUserTracker> estimator) =>
        trial => new LinkTracker(trial.Scene.Link, user => estimator(trial.Scene, user));
}
