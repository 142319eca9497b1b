using System.CommandLine;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class ReplayCommandTests
{
    private static readonly string Capture = Path.Combine(AppContext.BaseDirectory, "version-1.mcap");

    [Fact]
    public async Task Replay_WithoutOut_PrintsTheReports()
    {
        (int exitCode, string output, _) = await RunAsync("replay", Capture);

        Assert.Equal((0, 6), (exitCode, output.Count(character => character == '\n')));
    }

    [Fact]
    public async Task Replay_OntoItsOwnInput_FailsInOneLine()
    {
        string line = $"xlirsrx: cannot write '{Capture}': it is a capture, and those are never overwritten";

        Assert.Equal(
            (CommandRunner.Failed, "", line + Environment.NewLine),
            await RunAsync("replay", Capture, "--out", Capture));
    }

    private static async Task<(int ExitCode, string Output, string Error)> RunAsync(params string[] args)
    {
        using StringWriter output = new(), error = new();
        int exitCode = await CommandRunner.RunAsync(new RootCommand { ReplayCommand.Create() }, args, output, error)
            .WaitAsync(TimeSpan.FromMinutes(2));
        return (exitCode, output.ToString(), error.ToString());
    }
}
