using System.CommandLine;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx simulate</c>.</summary>
internal static class SimulateCommand
{
    public static Command Create()
    {
        var command = new Command("simulate", "Play a simulated radio to a running receiver, and score it.");
        var server = new ClientOptions(command);
        var scene = new SceneOptions(command);
        command.SetAction(async (parsed, stop) =>
        {
            using Simulation simulation = scene.ToSimulation(parsed);
            await RunDisplay.For(parsed.InvocationConfiguration.Output)
                .RunAsync(scene.SceneName(parsed), simulation, server.Read(parsed), stop);
            stop.ThrowIfCancellationRequested();
        });
        return command;
    }
}
