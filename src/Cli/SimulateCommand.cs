using System.CommandLine;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx simulate</c>.</summary>
internal static class SimulateCommand
{
    public static Command Create()
    {
        var server = new Option<string>("--server")
        {
            Description = "Where the receiver listens.",
            HelpName = "HOST:PORT",
            DefaultValueFactory = _ => ListenAddress.Default,
        };
        var command = new Command("simulate", "Play a simulated radio to a running receiver, and score it.") { server };
        var scene = new SceneOptions(command);
        command.SetAction(async (parsed, stop) =>
        {
            using Simulation simulation = scene.ToSimulation(parsed);
            await RunDisplay.For(parsed.InvocationConfiguration.Output)
                .RunAsync(scene.SceneName(parsed), simulation, parsed.GetRequiredValue(server), stop);
            stop.ThrowIfCancellationRequested();
        });
        return command;
    }
}
