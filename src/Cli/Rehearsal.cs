using XlIrsRx.Ingest;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary>Plays links to a receiver of its own, so that the compiler does not stall the first real one.</summary>
internal static class Rehearsal
{
    // Enough to acquire, settle, lose the strongest path and find a new one.
    private const int EventfulFrames = 60;

    private const int RealTimeFrames = 250;

    public static async Task RunAsync(ReceiverSettings settings, CancellationToken stop)
    {
        await using (ReceiverServer server =
            await ReceiverServer.StartAsync(new ServerOptions { Settings = settings }, stop))
        {
            // The paper profile is too slow for real time anyway.
            bool brief = settings.Profile == Profile.Paper;
            await PlayAsync(server, Eventful(V1.Pacing.LockStep), brief ? 4 : EventfulFrames, stop);
            await PlayAsync(server, Eventful(V1.Pacing.RealTime), brief ? 1 : RealTimeFrames, stop);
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

    private static async Task PlayAsync(ReceiverServer server, Scene scene, int frames, CancellationToken stop)
    {
        using var call = new RadioCall(scene, frames);
        await call.RunAsync(server.Address, stop);
    }
}
