using System.Diagnostics;
using XlIrsRx.Contract.Client;
using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>The receiver with nothing to do, beside bad neighbours, and with far too much to do.</summary>
internal static class PressurePart
{
    private const double RunSeconds = 5, IdleSeconds = 3, Overload = 10;

    // A frame's copies travel in one message, which on a slow link would otherwise take gigabytes.
    private const int MaxCopies = 200;

    public static int RealTimeFrames(Rig rig) => 4 * rig.FramesIn(RunSeconds);

    /// <param name="workSeconds">NaN if no frame was timed.</param>
    public static int Copies(double periodSeconds, double workSeconds) =>
        (int)double.MinNumber(Math.Ceiling(Overload * periodSeconds / workSeconds), MaxCopies);

    public static async Task<Section[]> RunAsync(Rig rig)
    {
        await using HostProcess host = await rig.StartHostAsync();
        int frames = rig.FramesIn(RunSeconds);
        RunLog alone = await rig.PlayAsync(host.Address, rig.Scene(0), frames);
        double workSeconds = (await host.ReadAsync(rig.Cancel)).Stages.Work;
        RunLog besideSearch = await PlayBesideAsync(rig, host, stop => SearchForEverAsync(rig, host, stop));
        HostReading before = await host.ReadAsync(rig.Cancel);
        RunLog besideDeaf = await PlayBesideAsync(rig, host, stop => StopReadingAsync(rig, host, stop));
        HostReading after = await host.ReadAsync(rig.Cancel);
        Section flood = await FloodAsync(rig, host, Copies(rig.PeriodSeconds, workSeconds));

        await Task.Delay(TimeSpan.FromSeconds(IdleSeconds), rig.Cancel);
        await host.ReadAsync(rig.Cancel);
        await Task.Delay(TimeSpan.FromSeconds(IdleSeconds), rig.Cancel);
        HostReading idle = await host.ReadAsync(rig.Cancel);
        return
        [
            new Section("neighbours", "One link's ordinary frames, beside others",
            [
                .. Timeliness("alone", "Alone", alone),
                .. Timeliness("searching", "Beside a link that never ends its search", besideSearch),
                .. Timeliness("deaf", "Beside a client that does not read", besideDeaf),
                new("deaf_cost", "  memory that it costs", after.ResidentBytes - before.ResidentBytes, Bytes),
            ]),
            flood,
            new Section("idle", "With no link",
                [new("core", "Processor time, of one core", idle.ProcessorSeconds / idle.Seconds, Share)]),
        ];
    }

    private static Figure[] Timeliness(string key, string label, RunLog log) =>
    [
        new($"{key}_median", $"{label}: round trip", log.Ordinary().RoundTrips().Median, Seconds),
        new($"{key}_p99", "  99th percentile", log.Ordinary().RoundTrips().Percentile99, Seconds),
        new($"{key}_late", "  late plans", log.Ordinary().Share(fate => fate.WasLate), Share),
    ];

    private static async Task<RunLog> PlayBesideAsync(
        Rig rig, HostProcess host, Func<CancellationToken, Task> neighbour)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(rig.Cancel);
        Task beside = neighbour(stop.Token);
        try
        {
            return await rig.PlayAsync(host.Address, rig.Scene(0), rig.FramesIn(RunSeconds));
        }
        finally
        {
            await stop.CancelAsync();
            await beside;
        }
    }

    // Each frame is of another scene, so nothing that is found lasts. They come slowly: the search is the load.
    private static async Task SearchForEverAsync(Rig rig, HostProcess host, CancellationToken stop)
    {
        const double Slower = 20;
        Scene Slow(int number) => rig.Scene(number, link => link.Timing.FramePeriodS *= Slower);
        using var call = new RadioCall(Slow(1), long.MaxValue, new Shuffler([.. Enumerable.Range(1, 8).Select(Slow)]));
        await call.RunAsync(host.Address, stop);
    }

    // It sends until the receiver stops taking frames, and then just stays.
    private static async Task StopReadingAsync(Rig rig, HostProcess host, CancellationToken stop)
    {
        Scene scene = rig.Scene(1);
        try
        {
            using ReceiverCall call = await ReceiverCall.OpenAsync(host.Address, scene.ToConfig(), stop);
            V1.Plan plan = (await call.ReadAsync())!.Plan;
            var radio = new Repeater(new Transmitter(scene).Transmit(0, plan));
            for (ulong frame = 0; ; frame++)
            {
                await call.SendAsync(radio.Transmit(frame, plan));
                await Task.Delay(TimeSpan.FromSeconds(frame % 4 == 0 ? rig.PeriodSeconds : 0), stop);
            }
        }
        catch (Exception fault) when (fault is OperationCanceledException or Grpc.Core.RpcException)
        {
            // The run is over, or the receiver has run out of patience first.
        }
    }

    private static async Task<Section> FloodAsync(Rig rig, HostProcess host, int copies)
    {
        Scene scene = rig.Scene(0);
        int frames = rig.FramesIn(RunSeconds);
        var flooder = new Flooder(scene, frames, copies);
        using var call = new RadioCall(scene, frames, flooder) { Listener = flooder };
        long start = Stopwatch.GetTimestamp();
        Task flooding = call.RunAsync(host.Address, rig.Cancel);
        HostReading early = await rig.ReadAfterAsync(host, frames / 4);
        await flooding;
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds, sent = (double)frames * copies;
        HostReading late = await host.ReadAsync(rig.Cancel);
        return new Section("flood", "Flooded with frames",
        [
            new("frames_per_second", "Frames sent each second", sent / seconds, Count),
            new("overload", "  against those answered", sent / flooder.Answered, Ratio) { AtLeast = Overload },
            new("reported", "Frames reported once and in order", flooder.Reported / sent, Share) { AtLeast = 1 },
            new("locked", "Answers LOCKED, from the first lock on",
                (double)flooder.SinceLock.Locked / flooder.SinceLock.Answered, Share) { AtLeast = 0.99 },
            new("error", "True error", flooder.Log.ErrorDb(), Unit.Decibels),
            new("growth", "Memory gained after the start", late.ResidentBytes - early.ResidentBytes, Bytes),
        ]);
    }

    private sealed class Shuffler(Scene[] scenes) : ITransmitter
    {
        private readonly Transmitter[] _radios = [.. scenes.Select(scene => new Transmitter(scene))];

        public V1.Plan? Applied { get; private set; }

        public bool WasWhole => true;

        public V1.PilotBatch Transmit(ulong frame, V1.Plan newest) =>
            _radios[frame % (ulong)_radios.Length].Transmit(frame, Applied = newest);
    }
}
