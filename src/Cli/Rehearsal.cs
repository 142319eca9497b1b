using XlIrsRx.Ingest;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary>
/// Plays a short link to a receiver of its own, so that the compiler does not stall the first real one.
/// </summary>
internal static class Rehearsal
{
    // Enough to acquire, confirm, and then look for new paths once.
    private const int Frames = 16;

    public static async Task RunAsync(ReceiverSettings settings, CancellationToken stop)
    {
        await using ReceiverServer server =
            await ReceiverServer.StartAsync(new ServerOptions { Settings = settings }, stop);
        foreach (V1.Pacing pacing in new[] { V1.Pacing.LockStep, V1.Pacing.RealTime })
        {
            V1.LinkConfig link = SceneLinks.Paper();
            link.Timing.Pacing = pacing;
            using var simulation = new Simulation(NamedScene.Find(NamedScene.DefaultName).Build(seed: 0, link), Frames);
            await simulation.RunAsync(server.Address, stop);
        }
    }
}
