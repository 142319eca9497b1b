using System.CommandLine;
using XlIrsRx.Cli;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class NumberOptionsTests
{
    [Theory]
    [InlineData("--snr", "2.5", "2.5")]
    [InlineData("--snr", "2,5", "2.5")]
    [InlineData("--snr", "0,005", "0.005")]
    [InlineData("--snr", "−1,5E-3", "-0.0015")]
    [InlineData("--snr", " +7 ", "7")]
    [InlineData("--frames", "1e3", "1000")]
    [InlineData("--frames", "-2", "-2")]
    [InlineData("--snr", "1,500", "xlirsrx: --snr must be written with a point for decimals")]
    [InlineData("--snr", "1.500,5", "xlirsrx: --snr must be a number without a unit, but is '1.500,5'")]
    [InlineData("--snr", "10dB", "xlirsrx: --snr must be a number without a unit")]
    [InlineData("--snr", "NaN", "xlirsrx: --snr must be a number")]
    [InlineData("--frames", "1.000", "xlirsrx: --frames must be a whole number")]
    [InlineData("--frames", "1,000", "xlirsrx: --frames must be a whole number")]
    [InlineData("--frames", "3e9", "xlirsrx: --frames must be a whole number up to 2147483647")]
    public async Task Option_AsPeopleTypeIt_IsReadOrRefusedByName(string option, string text, string expected)
    {
        using var printed = new StringWriter();
        (Option<double?> snr, Option<int?> frames) = (new("--snr"), new("--frames"));
        var command = new Command("run") { snr, frames };
        command.SetAction(parsed => printed.Write(parsed.GetValue(snr) ?? parsed.GetValue(frames)));

        int exitCode =
            await CommandRunner.RunAsync(new RootCommand { command }, ["run", option, text], printed, printed);

        Assert.Equal(expected, exitCode == 0 ? printed.ToString() : printed.ToString()[..expected.Length]);
    }
}
