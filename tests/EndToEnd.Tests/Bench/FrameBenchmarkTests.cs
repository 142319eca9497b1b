using System.Globalization;
using System.Text.RegularExpressions;
using XlIrsRx.Benchmarks;
using XlIrsRx.Experiments.Limits;

namespace XlIrsRx.EndToEnd.Tests.Bench;

// On a clock of counted work, so that nothing here depends on the machine's speed.
public sealed class FrameBenchmarkTests
{
    [Fact]
    public void Run_OnOneScene_HoldsThePathsAndGivesTheRatioOfItsTimes()
    {
        var clock = new WorkClock();
        clock.Set(seconds: 0, slowdown: 1);
        using var output = new StringWriter();

        Assert.True(FrameBenchmark.Run(scenes: 1, frames: 20, clock, output));

        Match match = Regex.Match(
            output.ToString(), @"(\d+) us with (\d+) of 8 .* (\d+) us with (\d+) of 24 .*\n.* takes ([\d.]+) times");
        Assert.True(match.Success, output.ToString());
        double Figure(int group) => double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture);

        // Two paths may fall within one cell, or one be fitted as two.
        Assert.InRange(Figure(2), 7, 9);
        Assert.InRange(Figure(4), 22, 26);
        Assert.True(Figure(3) > Figure(1));
        Assert.Equal(Figure(3) / Figure(1), Figure(5), 0.15);
    }
}
