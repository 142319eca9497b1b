using XlIrsRx.Pipeline;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Limits;

/// <summary>How one scene went in real time on the simulated clock. Higher is worse in every figure.</summary>
/// <remarks>
/// The errors, the locks and the pilots count all users in the answered frames from <see cref="SettlingFrames"/> on,
/// less those in which a user has no path. The other figures count the whole run.
/// </remarks>
internal sealed record RealTimeFigures
{
    public const int DefaultFrames = 600, SettlingFrames = 100;

    /// <summary>The error that LOCKED promises.</summary>
    private const double LockedNmseDb = -10;

    /// <summary>Until every user is rightly LOCKED; one more than the run's frames if that never happens.</summary>
    public required int FramesToLock { get; init; }

    /// <summary>The mean error, which a few bad frames dominate.</summary>
    public required double SettledNmseDb { get; init; }

    public required double MedianNmseDb { get; init; }

    public required double UnlockedShare { get; init; }

    public required double FalseLockShare { get; init; }

    public required double PilotsPerFrame { get; init; }

    public required double SkippedShare { get; init; }

    public required double LateShare { get; init; }

    /// <summary>The time that frames and searches took, over the run's length. The transport's is left out.</summary>
    public required double Cores { get; init; }

    /// <summary>The searches' part of <see cref="Cores"/>.</summary>
    public required double SearchCores { get; init; }

    public required int Notices { get; init; }

    /// <param name="slowdown">See <see cref="SimulatedCores.Slowdown"/>.</param>
    public static RealTimeFigures Measure(
        Scene scene, int frames = DefaultFrames, double slowdown = 1, ReceiverSettings? settings = null)
    {
        using var run = new RealTimeRun(scene, settings) { Cores = { Slowdown = slowdown } };
        Stretch[] users = run.ScoreAll(frames);
        var settled = new Stretch();
        settled.Frames.AddRange(users.SelectMany(user => user.Frames)
            .Where(score => score.Frame >= SettlingFrames && !double.IsNaN(score.NmseDb)));

        // A receiver that answered nothing has told the radio as much as an empty estimate would.
        bool silent = settled.Frames.Count == 0;
        double seconds = frames * run.Link.Timing.FramePeriodSeconds;
        return new RealTimeFigures
        {
            FramesToLock = Enumerable.Range(0, users[0].Frames.Count)
                .Where(answer => users.All(user => user.Frames[answer] is { IsLocked: true, NmseDb: < LockedNmseDb }))
                .Select(answer => (int)users[0].Frames[answer].Frame)
                .FirstOrDefault(frames) + 1,
            SettledNmseDb = silent ? 0 : Decibels.FromPower(settled.Frames.Average(s => Decibels.ToPower(s.NmseDb))),
            MedianNmseDb = silent ? 0 : settled.MedianNmseDb,
            UnlockedShare = silent ? 1 : 1 - settled.LockedShare,
            FalseLockShare = silent ? 0 : settled.FalseLockShare,
            PilotsPerFrame = silent ? double.NaN : settled.MeanPilots,
            SkippedShare = (double)run.SkippedFrames / frames,
            LateShare = (double)run.LatePlans / frames,
            Cores = (run.Cores.FrameBusySeconds + run.Cores.SearchBusySeconds) / seconds,
            SearchCores = run.Cores.SearchBusySeconds / seconds,
            Notices = run.Notices.Count,
        };
    }
}
