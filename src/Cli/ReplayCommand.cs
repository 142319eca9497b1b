using System.CommandLine;
using XlIrsRx.Replay;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx replay</c>.</summary>
internal static class ReplayCommand
{
    public static Command Create()
    {
        var capture = new Argument<string>("FILE") { Description = "A capture that 'serve --record' wrote." };
        var output = new Option<string?>("--out")
        {
            Description = "Write the reports to this file, one JSON object a line. Default: standard output.",
            HelpName = "FILE",
        };
        var command = new Command("replay", "Run a capture through the receiver again.") { capture, output };
        var settings = new SettingsOptions(command, fallback: "as recorded");
        command.SetAction((parsed, stop) =>
        {
            var replay = new FileReplay(parsed.GetRequiredValue(capture), parsed.GetValue(output))
            {
                Settings = settings.GivenFile(parsed),
                Profile = settings.GivenProfile(parsed),
            };
            return replay.RunAsync(parsed.InvocationConfiguration.Output, parsed.InvocationConfiguration.Error, stop);
        });
        return command;
    }
}
