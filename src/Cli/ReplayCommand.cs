using System.CommandLine;
using XlIrsRx.Replay;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx replay</c>.</summary>
internal static class ReplayCommand
{
    public static Command Create()
    {
        var output = new Option<string?>("--out")
        {
            Description = "Write the reports to this file, one JSON object a line. Default: standard output.",
            HelpName = "FILE",
        };
        var command = new Command("replay", "Run a capture through the receiver again.") { output };
        var input = new InputArguments(command);
        var settings = new SettingsOptions(command, fallback: "as recorded");
        command.SetAction((parsed, stop) =>
        {
            var replay = new FileReplay(input.Read(parsed), parsed.GetValue(output))
            {
                Settings = settings.GivenFile(parsed),
                Profile = settings.GivenProfile(parsed),
            };
            return replay.RunAsync(parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error, stop);
        });
        return command;
    }
}
