using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Ingest;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx demo</c>.</summary>
internal static class DemoCommand
{
    private const string Description = """
        Watch a receiver lock on to a simulated radio, both in this process.
        Example: xlirsrx demo --snr 5 --lock-step
        """;

    /// <summary>Ends a run of the default length on a machine that cannot keep up with the link.</summary>
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(9);

    public static Command Create()
    {
        var command = new Command("demo", Description);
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
                await Rehearsal.RunAsync(options.Settings, ending.Token);
            }

            RunStatus status = await RunDisplay.For(parsed.InvocationConfiguration.Output)
                .RunAsync(scene.SceneName(parsed), simulation, server.Address, ending.Token);
            stop.ThrowIfCancellationRequested();
            if (status.FirstLockFrame is null)
            {
                string pacing = simulation.Scene.Link.Timing.LockStep ? "more --frames" : "--lock-step";
                throw new InputException($"the receiver never locked; a higher --snr, or {pacing}, may help");
            }
        });
        return command;
    }
}
