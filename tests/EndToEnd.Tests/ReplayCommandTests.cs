using System.CommandLine;
using XlIrsRx.Cli;
using XlIrsRx.Tests.Shared;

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

    [Theory]
    [InlineData("--settings", "{}", "--out", "input.csv", "input.csv")]
    [InlineData("--settings", "{}", "--plans", "input.csv", "alias/input.csv")]
    [InlineData("--settings", "{}", "--channel --out", "input.channel.csv", "input.csv")]
    [InlineData("--token-file", "0123456789abcdef0123456789abcdef", "--out", "token", "token")]
    public async Task Replay_OntoTheFileOfAnOption_LeavesIt(
        string reader, string content, string writer, string input, string output)
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder[input], content);
        Directory.CreateSymbolicLink(folder["alias"], ".");

        (int exitCode, _, string error) =
            await RunAsync(["replay", Capture, reader, folder[input], .. writer.Split(' '), folder[output]]);

        Assert.Equal((CommandRunner.Failed, content), (exitCode, File.ReadAllText(folder[input])));
        Assert.EndsWith($"': it is the file of {reader}", error.TrimEnd());
    }

    private static async Task<(int ExitCode, string Output, string Error)> RunAsync(params string[] args)
    {
        using StringWriter output = new(), error = new();
        int exitCode = await CommandRunner.RunAsync(new RootCommand { ReplayCommand.Create() }, args, output, error)
            .WaitAsync(TimeSpan.FromMinutes(2));
        return (exitCode, output.ToString(), error.ToString());
    }
}
