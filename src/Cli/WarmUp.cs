using XlIrsRx.Experiments.Live;
using XlIrsRx.Ingest;
using XlIrsRx.Monitor;
using XlIrsRx.Monitor.Watching;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Cli;

/// <summary>Plays links to a receiver of its own, so that the compiler does not stall the first real one.</summary>
internal static class WarmUp
{
    // Enough to acquire, settle, lose the strongest path and find a new one.
    private const int EventfulFrames = 60;

    private const int RealTimeFrames = 250;

    /// <param name="real">
    /// The options of the server that is to be spared. Its plug-in is left out, since it need not suit these links.
    /// </param>
    public static async Task RunAsync(ServerOptions real, CancellationToken stop)
    {
        LinkBoard? board = real.Watch is null ? null : new LinkBoard(TimeProvider.System);
        var options = new ServerOptions { Settings = real.Settings, Watch = board is null ? null : board.Watch };
        await using (ReceiverServer server = await ReceiverServer.StartAsync(options, stop))
        {
            // The paper profile is too slow for real time anyway.
            bool brief = real.Settings.Profile == Profile.Paper;
            await PlayAsync(server, board, Eventful(V1.Pacing.LockStep), brief ? 4 : EventfulFrames, stop);
            await PlayAsync(server, board, Eventful(V1.Pacing.RealTime), brief ? 1 : RealTimeFrames, stop);
        }

        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    private static Scene Eventful(V1.Pacing pacing)
    {
        V1.LinkConfig link = SceneLinks.Paper();
        link.Timing.Pacing = pacing;
        double changeSeconds = (pacing == V1.Pacing.LockStep ? 0.5 * EventfulFrames : 0.7 * RealTimeFrames)
            * link.Timing.FramePeriodS;
        return new NamedScene("", () => link, layout =>
        [
            .. layout.Scatterers()[..^1],
            layout.Scatterers()[^1].AppearingAt(changeSeconds),
            layout.LineOfSight(amplitude: 2) with { Visibility = time => time < changeSeconds ? 1 : 0 },
        ]).Build(seed: 0);
    }

    private static async Task PlayAsync(
        ReceiverServer server, LinkBoard? board, Scene scene, int frames, CancellationToken stop)
    {
        using var call = new RadioCall(scene, frames)
        {
            BeforeClosing = board is null ? null : abort => MonitorServer.WarmUpAsync(board, abort).Wait(abort),
        };
        await call.RunAsync(server.Address, stop);
    }
}
