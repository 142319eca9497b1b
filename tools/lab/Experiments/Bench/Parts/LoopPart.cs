using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Ingest;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>The first link of a new receiver in closed loop, between two halves of the bare echo.</summary>
internal static class LoopPart
{
    private const int MinEchoedHalf = 10;

    public static int RealTimeFrames(Rig rig) => rig.FramesIn(rig.Options.Seconds) + (2 * EchoedHalf(rig));

    public static async Task<(Section[] Sections, Verdict Verdict)> RunAsync(Rig rig)
    {
        int frames = rig.FramesIn(rig.Options.Seconds);
        RunLog lockStep = await RunInLockStepAsync(rig, Math.Min(frames, RunLog.ScoredFrames));
        await using Yardsticks yardsticks = await Yardsticks.StartAsync(rig, lockStep);
        await using HostProcess host = await rig.StartHostAsync();
        double peak = Yardsticks.PeakGigaflops();
        await yardsticks.EchoAsync(EchoedHalf(rig));

        // Starting a link allocates its buffers, so collections and the like count from when it has settled.
        var last = new TaskCompletionSource<HostReading>(TaskCreationOptions.RunContinuationsAsynchronously);
        Task<HostReading> settling = rig.ReadAfterAsync(host, RunFigures.SettlingFrames);
        RunLog log = await rig.PlayAsync(host.Address, rig.Scene(0), frames, beforeClosing: () =>
        {
            settling.Wait(rig.Cancel);
            last.SetResult(rig.Read(host));
        });
        await yardsticks.EchoAsync(EchoedHalf(rig));

        HostReading reading = await last.Task;
        IReadOnlyList<FrameFate> echoes = yardsticks.Echoes;
        Verdict verdict = Verdict.Of(
            LockedShare(log),
            log.Ordinary().Share(fate => fate.WasLate),
            echoes.Share(fate => fate.WasLate),
            LockedShare(lockStep) >= Verdict.MinLockedShare);
        return (
            [Machine(peak, echoes), Stages(reading.Stages, log, echoes), Loop(log, lockStep, echoes), Use(reading)],
            verdict);
    }

    // The echo has no lock to wait for, so on a slow link it needs fewer frames than the loop.
    private static int EchoedHalf(Rig rig) => (int)Math.Clamp(
        rig.Options.Seconds / rig.PeriodSeconds / 2, MinEchoedHalf, rig.FramesIn(rig.Options.Seconds) / 2);

    // In this process, so that the host's first link is the one that is timed.
    private static async Task<RunLog> RunInLockStepAsync(Rig rig, int frames)
    {
        await using ReceiverServer server =
            await ReceiverServer.StartAsync(new ServerOptions { Settings = rig.Options.Settings }, rig.Cancel);
        return await rig.PlayAsync(server.Address, rig.Scene(0, Rig.InLockStep), frames);
    }

    private static double LockedShare(RunLog log) =>
        log.Fates.Skip(RunFigures.SettlingFrames).Share(fate => fate.IsLocked);

    private static Section Machine(double peak, IReadOnlyList<FrameFate> echoes) => new("yardsticks", "Yardsticks",
    [
        new("peak", "One core's multiply-add peak", peak, Gigaflops),
        new("echo_median", "Bare gRPC echo of the same messages, median", echoes.RoundTrips().Median, Seconds),
        new("echo_p99", "  99th percentile", echoes.RoundTrips().Percentile99, Seconds),
        new("echo_late", "  answers that come late", echoes.Share(fate => fate.WasLate), Share),
    ]);

    private static Section Stages(StageTimes times, RunLog log, IReadOnlyList<FrameFate> echoes)
    {
        double answered = 1 - log.Ordinary().Share(fate => fate.WasSkipped);
        return new Section("stages", "A tracking frame in the receiver, medians",
        [
            new("intake", "Checking and storing the pilots", times.Intake, Seconds),
            new("frontend", "Combining the chains", times.Frontend, Seconds),
            new("stage_one", "Prediction and Stage I", times.StageOne, Seconds),
            new("design", "Designing the beams", times.Design, Seconds),
            new("stage_two", "Stage II", times.StageTwo, Seconds),
            new("send", "Handing over the plan and the report", times.Send, Seconds),
            new("whole", "The whole frame", times.Work, Seconds),
            new("whole_to_echo", "  against the echo's round trip", times.Work / echoes.RoundTrips().Median, Ratio)
            {
                AtMost = 0.7,
            },
            new("wait", "Waiting for a worker", times.Wait, Seconds),
            new("pilot_age", "Age of the newest pilot that a plan used, when the plan leaves", times.PilotAge, Seconds),
            new("stage_one_before_plan", "Frames whose Stage I ends before the plan",
                answered * (1 - ((double)times.StageOneShed / times.Frames)), Share),
            new("stage_two_finished", "Frames whose Stage II finishes",
                answered * (1 - ((double)times.StageTwoShed / times.Frames)), Share) { AtLeast = 0.95 },
        ]);
    }

    private static Section Loop(RunLog log, RunLog lockStep, IReadOnlyList<FrameFate> echoes)
    {
        Percentiles trips = log.Fates.RoundTrips(), bare = echoes.RoundTrips();
        double errorDb = log.ErrorDb();
        return new Section("loop", $"The closed loop, {log.Fates.Count} frames",
        [
            new("round_trip_median", "Round trip from when a frame was due, median", trips.Median, Seconds),
            new("median_to_echo", "  against the echo's", trips.Median / bare.Median, Ratio) { AtMost = 3 },
            new("round_trip_p99", "  99th percentile", trips.Percentile99, Seconds),
            new("p99_to_echo", "  against the echo's", trips.Percentile99 / bare.Percentile99, Ratio) { AtMost = 3 },
            new("round_trip_worst", "  worst", trips.Worst, Seconds),
            new("radio_lag_p99", "  the simulated radio's own lag, 99th percentile",
                log.Fates.Percentiles(fate => fate.LagSeconds).Percentile99, Seconds),
            new("late", "Late plans after ordinary tracking frames", log.Ordinary().Share(fate => fate.WasLate), Share)
            {
                AtMost = echoes.Share(fate => fate.WasLate) + 0.01,
            },
            new("ordinary", "Frames that are ordinary", (double)log.Ordinary().Count() / log.Fates.Count, Share),
            new("skipped", "Frames skipped", log.Fates.Share(fate => fate.WasSkipped), Share),
            new("frames_to_lock", "Frames until LOCKED", log.FramesToLock(), Count)
            {
                AtMost = RunFigures.MaxFramesToLock,
            },
            new("locked", $"Frames LOCKED after the first {RunFigures.SettlingFrames}", LockedShare(log), Share),
            new("error", "True error", errorDb, Unit.Decibels),
            new("error_over_lock_step", "  over that in lock step", errorDb - lockStep.ErrorDb(), Unit.Decibels)
            {
                AtMost = 2,
            },
        ]);
    }

    private static Section Use(HostReading reading) => new("process", "The receiver's process",
    [
        new("resident", "Memory", reading.ResidentBytes, Bytes) { AtMost = 150e6 },
        new("core", "Processor time, of one core", reading.ProcessorSeconds / reading.Seconds, Share),
        new("allocated_per_second", "Allocated each second", reading.AllocatedBytes / reading.Seconds, Bytes),
        new("full_collections", "Collections of generation 2", reading.FullCollections, Count) { AtMost = 0 },
        new("paused", "Time paused for any collection", reading.PausedSeconds / reading.Seconds, Share),
        new("compiled_methods", "Methods compiled meanwhile", reading.CompiledMethods, Count),
    ]);
}
