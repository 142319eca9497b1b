using System.CommandLine;
using System.Text.RegularExpressions;
using XlIrsRx.Cli;
using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class InitCommandTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Init_Plain_PrintsALinkWhoseCommentedFieldsCanBeSwitchedOn()
    {
        (int exitCode, string text) = await RunAsync("init");

        Assert.Equal((0, 128), (exitCode, LinkFile.Parse(text).ToLink().Surface.Elements));
        Assert.Equal(2, LinkFile.Parse(Regex.Replace(text, "// (?=\")", "")).ToLink().Surface.States.Count);
    }

    [Fact]
    public async Task Init_ForABench_SuitsABoardAndLocksInTheSimulatedRoom()
    {
        string path = _folder["my bench.json"];

        Assert.Equal((0, $"Wrote {path}\n"), await RunAsync("init", "--bench", "--out", path));

        Link link = LinkFile.Read(path).ToLink();
        Assert.Equal((16, 16, 2), (link.Surface.Columns, link.Surface.Rows, link.Surface.States.Count));
        Assert.Equal((0.020, 0.013), (link.Surface.ColumnPitchMetres, link.Surface.RowPitchMetres));
        Assert.Equal((true, 0.3), (link.Propagation.DirectPaths, link.Propagation.MinRangeMetres));
        Assert.Equal(0, link.Users[0].MaxSpeedMetresPerSecond);
        (_, string summary) =
            await RunAsync("demo", "--scene", "bench", "--link", path, "--lock-step", "--frames", "6");
        Assert.Matches("frame +6  LOCKED", summary);
    }

    [Fact]
    public async Task Init_OverAFile_LeavesItAlone()
    {
        await File.WriteAllTextAsync(_folder["link.json"], "measured by hand");

        (int exitCode, string complaint) = await RunAsync("init", "--out", _folder["link.json"]);

        Assert.Equal(CommandRunner.Failed, exitCode);
        Assert.Contains("exists already", complaint);
        Assert.Equal("measured by hand", await File.ReadAllTextAsync(_folder["link.json"]));
    }

    private static async Task<(int ExitCode, string Printed)> RunAsync(params string[] args)
    {
        using var printed = new StringWriter { NewLine = "\n" };
        var root = new RootCommand { InitCommand.Create(), DemoCommand.Create() };
        return (await CommandRunner.RunAsync(root, args, printed, printed), printed.ToString());
    }
}
