using MathNet.Numerics.Statistics;
using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>How soon links lock in real time, at first and after a blockage, and what real time costs them.</summary>
internal static class LockPart
{
    private const int Scenes = 15, Frames = 600, BlockedFrom = 250, BlockedFrames = 200;

    public static int RealTimeFrames => Scenes * ((2 * Frames) + BlockedFrom + BlockedFrames);

    public static async Task<Section> RunAsync(Rig rig)
    {
        await using HostProcess host = await rig.StartHostAsync();
        List<(RunLog Clear, RunLog Cut, RunLog Dark)> runs = [];
        List<double> excessDb = [];
        for (int scene = 0; scene < Scenes; scene++)
        {
            runs.Add((
                await rig.PlayAsync(host.Address, rig.Scene(scene), Frames),
                await rig.PlayAsync(host.Address, rig.Scene(scene, routes: Cut), BlockedFrom + BlockedFrames),
                await rig.PlayAsync(host.Address, rig.Scene(scene, routes: Dark), Frames)));
            RunLog lockStep = await rig.PlayAsync(host.Address, rig.Scene(scene, Rig.InLockStep), Frames);
            excessDb.Add(runs[^1].Clear.ErrorDb() - lockStep.ErrorDb());
        }

        return new Section("lock", $"Locking in real time, medians of {Scenes} scenes",
        [
            .. Locking("first", "from the first pilot", runs.Select(run => run.Clear), 0),
            .. Locking("cut", "after the strongest path is cut", runs.Select(run => run.Cut), BlockedFrom),
            .. Locking("dark", $"after {BlockedFrames} frames with no path", runs.Select(run => run.Dark),
                BlockedFrom + BlockedFrames),
            new("error_over_lock_step", "True error over that in lock step", excessDb.Median(), Unit.Decibels)
            {
                AtMost = 2,
            },
            new("worst_error_over_lock_step", "  in the worst scene", excessDb.Max(), Unit.Decibels),
        ]);

        double Visibility(double seconds) => seconds / rig.PeriodSeconds + 1e-6
            is >= BlockedFrom and < BlockedFrom + BlockedFrames ? 0 : 1;

        Route[] Cut(BlockLayout layout) =>
            [.. layout.Scatterers(), layout.LineOfSight(amplitude: 2) with { Visibility = Visibility }];

        Route[] Dark(BlockLayout layout) =>
            [.. layout.Scatterers().Select(route => route with { Visibility = Visibility })];
    }

    private static Figure[] Locking(string key, string when, IEnumerable<RunLog> runs, int from)
    {
        (double Frames, double Skipped)[] locks =
        [
            .. runs.Select(run => (Frames: run.FramesToLock(from), run.Fates)).Select(each => (
                each.Frames,
                (double)each.Fates.Skip(from).Take((int)Math.Min(each.Frames, Frames)).Count(fate => fate.WasSkipped))),
        ];
        double[] frames = [.. locks.Select(each => each.Frames).Order()];
        return
        [
            new($"{key}_frames", $"Frames to LOCKED {when}", frames[frames.Length / 2], Count)
            {
                AtMost = RunFigures.MaxFramesToLock,
            },
            new($"{key}_worst_frames", "  in the worst scene", frames[^1], Count),
            new($"{key}_error", $"  true error from {RunFigures.MaxFramesToLock} frames on",
                runs.Select(run => run.ErrorDb(from + RunFigures.MaxFramesToLock)).Median(), Unit.Decibels),
            new($"{key}_skipped_frames", "  frames skipped before the lock",
                locks.Select(each => each.Skipped).Median(), Count)
            {
                AtMost = 0,
            },
        ];
    }
}
