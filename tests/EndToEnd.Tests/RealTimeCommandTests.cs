using System.CommandLine;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class RealTimeCommandTests
{
    [Theory]
    [InlineData(
        "--scenes wideband --trials 2 --seed 7 --frames 200 --each",
        @"^\| Scene \| Seeds \| Frames to lock .*\n.*\n\| wideband \| 7 .*\n\| wideband \| 8 .*\n"
        + @"\| wideband \| Median \| \d+ \| -\d\d\.\d .*\n\| wideband \| Worst \(seed\) \| .* -\d+\.\d \([78]\) ",
        "^$")]
    [InlineData("--scenes wideband,moon", "^$", "no scene named 'moon'.*street-nlos")]
    [InlineData("--frames 50", "^$", "--frames must be from 200 to")]
    [InlineData("--slowdown 0", "^$", "--slowdown must be from 0.01 to")]
    public async Task RealTime_PrintsATableOrSaysWhyNot(string options, string table, string complaint)
    {
        using StringWriter output = new(), error = new();

        await CommandRunner.RunAsync(
            new RootCommand { RealTimeCommand.Create() }, $"realtime {options}".Split(' '), output, error);

        Assert.Matches(table, output.ToString());
        Assert.Matches(complaint, error.ToString());
    }
}
