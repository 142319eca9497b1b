using System.CommandLine;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class LimitsCommandTests
{
    [Theory]
    [InlineData("--sweep range --trials 1", @"^\| Range \(m\) \|.*\n.*\n\| 6 \| -[3-6]\d\.\d \|.* 100% \| 0% ", "^$")]
    [InlineData("--sweep moon", "^$", "--sweep must be one of snr, speed.*'moon'")]
    [InlineData("--trials 0", "^$", "--trials.*from 1 to")]
    public async Task Limits_PrintsATableOrSaysWhyNot(string options, string table, string complaint)
    {
        using StringWriter output = new(), error = new();

        await CommandRunner.RunAsync(
            new RootCommand { LimitsCommand.Create() }, $"limits {options}".Split(' '), output, error);

        Assert.Matches(table, output.ToString());
        Assert.Matches(complaint, error.ToString());
    }
}
