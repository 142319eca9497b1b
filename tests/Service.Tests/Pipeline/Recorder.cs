using System.Threading.Channels;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Service.Tests.Pipeline;

/// <summary>Writes down a link's responses as short lines, and can hold up the worker that sends a plan.</summary>
internal sealed class Recorder : ILinkOutput
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private readonly Channel<string> _lines = Channel.CreateUnbounded<string>();
    private readonly TaskCompletionSource _released = new();

    /// <summary>The plan whose sending lasts until <see cref="Release"/>.</summary>
    public ulong HeldPlan { get; init; }

    /// <summary>The plan whose sending throws.</summary>
    public ulong FatalPlan { get; init; }

    public List<(double Time, double Processing, bool Missed, int Estimates)> Reports { get; } = [];

    /// <summary>The surface patterns and the estimates, in full.</summary>
    public List<string> Contents { get; } = [];

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan)
    {
        Contents.AddRange(plan.Pilots[..plan.PilotCount].Select(beams => Convert.ToHexString(beams.Surface)));
        _lines.Writer.TryWrite($"plan {planId} for {frame}");
        Assert.True(planId != HeldPlan || _released.Task.Wait(Patience));
        if (planId == FatalPlan)
        {
            throw new IOException("the output broke");
        }
    }

    public void SendReport(in FrameReport report)
    {
        Reports.Add((report.TimeSeconds, report.ProcessingSeconds, report.DeadlineMissed, report.Estimates.Length));
        foreach (ChannelEstimate estimate in report.Estimates)
        {
            Contents.Add($"{estimate.State} {estimate.SnrDb} {string.Join(' ', estimate.Paths.ToArray())}");
        }

        _lines.Writer.TryWrite($"{report.Outcome} {report.Frame}");
    }

    public void SendNotice(ulong frame, Notice notice) => _lines.Writer.TryWrite($"{notice.Code} {frame}");

    public void Release() => _released.SetResult();

    /// <summary>Waits for the next lines, and checks them.</summary>
    public async Task ExpectAsync(params string[] lines)
    {
        foreach (string line in lines)
        {
            Assert.Equal(line, await _lines.Reader.ReadAsync().AsTask().WaitAsync(Patience));
        }
    }

    /// <summary>Takes the lines that are there now.</summary>
    public List<string> Rest()
    {
        List<string> lines = [];
        while (_lines.Reader.TryRead(out string? line))
        {
            lines.Add(line);
        }

        return lines;
    }
}
