using System.Net;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Logging;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class JsonLogTests
{
    private readonly FakeTimeProvider _clock = new(new DateTimeOffset(2030, 1, 2, 3, 4, 5, TimeSpan.Zero));

    [Fact]
    public void Line_HasTheStatedForm() => Assert.Equal(
        """{"time":"2030-01-02T03:04:05.000Z","level":"warning","event":"request_refused","message":"Refused a """
            + """request from 127.0.0.1: it is 'odd'.","peer":"127.0.0.1","reason":"it is 'odd'"}""",
        Assert.Single(LinesOf(log => log.RequestRefused(IPAddress.Loopback, "it is 'odd'"))));

    [Theory]
    [InlineData("two\nlines\r\n{\"level\":\"error\"}")]
    [InlineData("\u001B[2J\u009B2J\u007F\u2028\0")]
    [InlineData("{LinkId} %s \\ Größe 链路")]
    public void LinkId_WhateverItHolds_StaysTextInOneLine(string id)
    {
        string line = Assert.Single(LinesOf(log => log.LinkFailed(id, new IOException("first\nsecond"))));

        Assert.DoesNotContain(line, character => char.IsControl(character) || character == '\u2028');
        Assert.Equal(id, (string?)JsonNode.Parse(line)!["link_id"]);
        Assert.EndsWith("first\nsecond", (string?)JsonNode.Parse(line)!["exception"]);
    }

    [Fact]
    public void Text_TooLong_IsCutEvenInsideACharacter()
    {
        string id = "a" + string.Concat(Enumerable.Repeat("📡", LogLine.FieldCharacters));

        string line = Assert.Single(LinesOf(log => log.LinkFailed(id, new IOException())));

        Assert.Equal($"{id[..(LogLine.FieldCharacters - 1)]}\uFFFD...", (string?)JsonNode.Parse(line)!["link_id"]);
    }

    [Fact]
    public void Flood_IsCountedAndHidesNoOtherEvent()
    {
        string[] lines = LinesOf(log =>
        {
            Parallel.For(0, 1000, _ => log.RequestRefused(IPAddress.Loopback, "wrong"));
            log.LinkFailed("a", new IOException());
            _clock.Advance(JsonLog.Period);
            Parallel.For(0, 13, _ => log.RequestRefused(IPAddress.Loopback, "wrong"));
        });

        string[] ten = [.. Enumerable.Repeat("request_refused ", 10)];
        Assert.Equal(
            [.. ten, "link_failed ", "lines_left_out 990", .. ten, "lines_left_out 3"],
            lines.Select(line => JsonNode.Parse(line)!).Select(line => $"{line["event"]} {line["count"]}"));
    }

    [Fact]
    public void Output_ThatStallsAndThenFails_HoldsUpNobody()
    {
        using var output = new BrokenOutput();
        using var log = new JsonLog(output, _clock);

        for (int minute = 0; minute < 2000; minute++)
        {
            log.RequestRefused(IPAddress.Loopback, "wrong");
            _clock.Advance(JsonLog.Period);
        }

        Assert.False(output.HasFailed);
        output.Release.SetResult();
    }

    [Fact]
    public void Log_ToAClosedDescriptor_LosesItsLinesAndGoesOn()
    {
        using var output = new ClosedOutput();
        using (var log = new JsonLog(output, _clock))
        {
            log.RequestRefused(IPAddress.Loopback, "first");
            log.RequestRefused(IPAddress.Loopback, "second");
        }

        Assert.Equal(2, output.Tries);
    }

    private string[] LinesOf(Action<JsonLog> write)
    {
        using var output = new StringWriter();
        using (var log = new JsonLog(output, _clock))
        {
            write(log);
        }

        return output.ToString().Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>Fails as the console does on EBADF.</summary>
    private sealed class ClosedOutput : StringWriter
    {
        public int Tries { get; private set; }

        public override void WriteLine(string? value)
        {
            Tries++;
            throw new UnauthorizedAccessException();
        }
    }

    private sealed class BrokenOutput : StringWriter
    {
        public TaskCompletionSource Release { get; } = new();

        public bool HasFailed { get; private set; }

        public override void WriteLine(string? value)
        {
            Release.Task.Wait(TimeSpan.FromMinutes(1));
            HasFailed = true;
            throw new IOException("No space left on device");
        }
    }
}
