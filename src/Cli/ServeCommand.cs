using System.CommandLine;
using XlIrsRx.Captures;
using XlIrsRx.Ingest;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx serve</c>.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var listen = new Option<string>("--listen")
        {
            Description = "The address to listen on. Port 0 takes any free one.",
            HelpName = "IP:PORT",
            DefaultValueFactory = _ => ListenAddress.Default,
        };
        var record = new Option<string?>("--record")
        {
            Description = "Record each call to an MCAP file in this folder.",
            HelpName = "DIR",
        };
        var command = new Command("serve", "Answer radios over gRPC until Ctrl-C.") { listen, record };
        var settings = new SettingsOptions(command);
        var access = new AccessOptions(command);
        command.SetAction(async (parsed, stop) =>
        {
            var options = new ServerOptions
            {
                Listen = ListenAddress.Parse(listen.Name, parsed.GetRequiredValue(listen)),
                Access = access.Read(parsed),
                Settings = settings.Read(parsed),
                Captures = parsed.GetValue(record) is { } path ? new CaptureFolder(path, TimeProvider.System) : null,
            };
            await using ReceiverServer server = await ReceiverServer.StartAsync(options, stop);
            await Rehearsal.RunAsync(options.Settings, stop);
            parsed.InvocationConfiguration.Output.WriteLine($"Listening on {server.Address}");
            await Task.Delay(Timeout.Infinite, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        });
        return command;
    }
}
