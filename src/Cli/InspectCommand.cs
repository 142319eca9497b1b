using System.CommandLine;
using XlIrsRx.Replay;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx inspect</c>.</summary>
internal static class InspectCommand
{
    public static Command Create()
    {
        var command = new Command(
            "inspect",
            "Say what is in a file: its kind, channels, samples or frames, and any damage.\n"
            + "Example: xlirsrx inspect capture.npz --link link.json");
        var input = new InputArguments(command);

        // On a thread of its own, so that Ctrl-C need not wait for the end of a large file.
        command.SetAction((parsed, stop) =>
            Task.Run(() => Inspection.Run(input.Read(parsed), parsed.InvocationConfiguration.Output), stop)
                .WaitAsync(stop));
        return command;
    }
}
