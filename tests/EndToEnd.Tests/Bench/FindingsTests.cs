using System.Text.Json.Nodes;
using XlIrsRx.Experiments.Bench;

namespace XlIrsRx.EndToEnd.Tests.Bench;

public sealed class FindingsTests
{
    private static readonly Section Loop = new("loop", "The loop",
    [
        new("median", "Median", 250e-6, Unit.Seconds) { AtMost = 1e-3 },
        new("late", "Late", 0.03, Unit.Share) { AtMost = 0.01 },
        new("error", "Error", double.NaN, Unit.Decibels) { AtMost = 2 },
    ]);

    [Fact]
    public void Json_OfASection_NamesUnitsAndCountsWhatWasNotMeasuredAsMissed()
    {
        JsonNode json = JsonNode.Parse(FindingsWriter.ToJson([Loop], verdict: null))!;

        Assert.Equal("""{"median_s":0.00025,"late_share":0.03,"error_db":null}""", json["loop"]!.ToJsonString());
        Assert.Equal("""["loop.late_share","loop.error_db"]""", json["missed_targets"]!.ToJsonString());
    }

    [Fact]
    public void Lines_OfASection_SayWhichTargetsAreMet() => Assert.Collection(
        FindingsWriter.ToLines(Loop).Skip(2),
        line => Assert.Matches("Median +250 us  meets <= 1000 us", line),
        line => Assert.Matches("Late +3.00%  MISSES <= 1.00%", line),
        line => Assert.Matches("Error +-  MISSES", line));

    [Theory]
    [InlineData(0.99, 0.01, 0.002, true, true, "holds the link: 1.00% of its plans come late")]
    [InlineData(double.NaN, double.NaN, 0.002, false, false, "speed is not the cause")]
    [InlineData(0.99, 0.3, 0.2, true, false, "even a bare echo is late in 20.00%")]
    [InlineData(0.99, 0.3, 0.002, true, false, "30.00% of its plans come late")]
    [InlineData(double.NaN, double.NaN, 0.002, true, false, "does not stay locked in real time")]
    public void Verdict_OfARun_NamesWhatStandsInTheWay(
        double locked, double late, double echoLate, bool locksInLockStep, bool holds, string text)
    {
        Verdict verdict = Verdict.Of(locked, late, echoLate, locksInLockStep);

        Assert.Equal(holds, verdict.HoldsLink);
        Assert.Contains(text, verdict.Text);
    }
}
