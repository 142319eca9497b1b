using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Ingest;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx demo</c>.</summary>
internal static class DemoCommand
{
    /// <summary>Ends a run of the default length on a machine that cannot keep up with the link.</summary>
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(9);

    public static Command Create()
    {
        var command = new Command("demo", "Watch a receiver lock on to a simulated radio, both in this process.");
        var scene = new SceneOptions(command);
        var settings = new SettingsOptions(command);
        command.SetAction(async (parsed, stop) =>
        {
            using Simulation simulation = scene.ToSimulation(parsed);
            var options = new ServerOptions { Settings = settings.Read(parsed) };
            await using ReceiverServer server = await ReceiverServer.StartAsync(options, stop);
            using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
            ending.CancelAfter(scene.HasFrames(parsed) ? Timeout.InfiniteTimeSpan : TimeLimit);
            if (!simulation.Scene.Link.Timing.LockStep)
            {
                await WarmUpAsync(server.Address, ending.Token);
            }

            RunStatus status = await RunDisplay.For(parsed.InvocationConfiguration.Output)
                .RunAsync(scene.SceneName(parsed), simulation, server.Address, ending.Token);
            stop.ThrowIfCancellationRequested();
            if (status.FirstLockFrame is null)
            {
                throw new InputException("the receiver never locked; a higher --snr, or --lock-step, may help");
            }
        });
        return command;
    }

    /// <summary>Plays a few frames of another link, so that the compiler does not stall the first real ones.</summary>
    private static async Task WarmUpAsync(string address, CancellationToken stop)
    {
        V1.LinkConfig link = SceneLinks.Paper();
        link.Timing.Pacing = V1.Pacing.LockStep;
        using var rehearsal = new Simulation(NamedScene.Find(NamedScene.DefaultName).Build(seed: 0, link), frames: 8);
        await rehearsal.RunAsync(address, stop);
    }
}
