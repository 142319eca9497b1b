using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Hardware;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Bench;

/// <summary>What all parts of a run work with: hosts in other processes, scenes, and radios to play them.</summary>
internal sealed class Rig(BenchOptions options, CancellationToken cancel)
{
    /// <summary>Enough for a lock, and for some errors to count.</summary>
    private const int MinFrames = RunFigures.SettlingFrames + 50;

    public BenchOptions Options => options;

    public CancellationToken Cancel => cancel;

    public double PeriodSeconds => options.Link.Timing.FramePeriodS;

    public int FramesIn(double seconds) => (int)Math.Clamp(seconds / PeriodSeconds, MinFrames, 10_000_000);

    /// <param name="change">Changes what a plain receiver would be told.</param>
    public Task<HostProcess> StartHostAsync(Func<HostOrder, HostOrder>? change = null)
    {
        var order = new HostOrder(SettingsFile.Format(options.Settings)) { Monitor = options.Monitor };
        return HostProcess.StartAsync(options.HostCommand, change?.Invoke(order) ?? order, cancel);
    }

    /// <summary>Draws one of the run's scenes, in real time unless the link is changed.</summary>
    /// <param name="routes">By default the paper's three blocks of scatterers.</param>
    public Scene Scene(int number, Action<V1.LinkConfig>? change = null, Func<BlockLayout, Route[]>? routes = null)
    {
        // With an id, each call would end the one before.
        V1.LinkConfig link = options.Link.Clone();
        (link.LinkId, link.Timing.Pacing) = ("", V1.Pacing.RealTime);
        change?.Invoke(link);
        return new NamedScene("", () => link, routes).Build(unchecked(options.Seed + number));
    }

    public static void InLockStep(V1.LinkConfig link) => link.Timing.Pacing = V1.Pacing.LockStep;

    /// <param name="beforeClosing">Runs after the last frame, while the link is still open.</param>
    public async Task<RunLog> PlayAsync(
        string address, Scene scene, int frames, ITransmitter? transmitter = null, Action? beforeClosing = null)
    {
        var log = new RunLog(scene, frames);
        using var call = new RadioCall(scene, frames, transmitter)
        {
            Listener = log,
            BeforeClosing = _ => beforeClosing?.Invoke(),
        };
        await call.RunAsync(address, cancel);
        cancel.ThrowIfCancellationRequested();
        return log;
    }

    /// <summary>Takes a reading while a link is being played, once some of its frames have gone by.</summary>
    public async Task<HostReading> ReadAfterAsync(HostProcess host, int frames)
    {
        await Task.Delay(TimeSpan.FromSeconds(frames * PeriodSeconds), cancel);
        return await host.ReadAsync(cancel);
    }

    /// <summary>The same from a radio's own thread.</summary>
    public HostReading Read(HostProcess host) => host.ReadAsync(cancel).GetAwaiter().GetResult();
}
