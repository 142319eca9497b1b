using Spectre.Console;
using Spectre.Console.Rendering;

namespace XlIrsRx.Experiments.Live.Display;

/// <summary>Draws a run for a terminal, and remembers the errors that it has drawn for their chart.</summary>
internal sealed class LivePanel(long frames, bool lockStep, bool unicode)
{
    private const int ChartWidth = 56;

    /// <summary>The chart's bars run from 0 dB down to this.</summary>
    private const double ChartFloorDb = -40;

    private readonly string _bars = unicode ? "▁▂▃▄▅▆▇█" : "_.-=+*#@";
    private readonly Queue<double> _errorsDb = [];

    public IRenderable Draw(RunStatus status)
    {
        _errorsDb.Enqueue(status.Users.Max(user => user.ErrorDb.Newest));
        if (_errorsDb.Count > ChartWidth)
        {
            _errorsDb.Dequeue();
        }

        int done = (int)(ChartWidth * (double)status.FramesSent / frames);
        char line = unicode ? '━' : '=';
        Grid figures = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn()
            .AddRow("Progress", $"[blue]{new string(line, done)}[/][grey]{new string('.', ChartWidth - done)}[/]")
            .AddRow("True error", string.Concat(_errorsDb.Select(Bar)))
            .AddRow("Round trip", RunText.Times(status.RoundTripSeconds))
            .AddRow("In the receiver", RunText.Times(status.ProcessingSeconds))
            .AddRow("Frames", $"{status.FramesSent} of {frames} sent, {status.FramesSkipped} skipped"
                + (lockStep ? "" : $", {RunText.Share(status.LateAnswerShare)} of plans late"));
        return new Rows(Users(status), figures);
    }

    private static Table Users(RunStatus status)
    {
        Table table = new Table().RoundedBorder().AddColumn("User").AddColumn("State", column => column.Width(9));
        foreach (string heading in (string[])["Paths", "True error", "Forecast", "Beam gain", "Beam loss"])
        {
            table.AddColumn(heading, column => column.RightAligned());
        }

        foreach ((int index, UserStatus user) in status.Users.Index())
        {
            V1.Estimate estimate = user.Estimate;
            table.AddRow(
                $"{index}",
                $"[bold {(estimate.State == V1.LockState.Locked ? "green" : "yellow")}]{RunText.State(user)}[/]",
                $"{estimate.Paths.Count}",
                RunText.Db(user.ErrorDb.Newest),
                RunText.Db(estimate.State == V1.LockState.Unspecified ? double.NaN : estimate.ExpectedNmseDb),
                RunText.Db(user.BeamGainDb.Newest),
                RunText.Db(user.BeamLossDb.Newest));
        }

        return table;
    }

    /// <summary>Returns a bar that is green under -10 dB, the error that LOCKED promises.</summary>
    private string Bar(double errorDb)
    {
        int height = (int)Math.Clamp(_bars.Length * (1 - (errorDb / ChartFloorDb)), 0, _bars.Length - 1);
        return double.IsNaN(errorDb) ? " " : $"[{(errorDb < -10 ? "green" : "yellow")}]{_bars[height]}[/]";
    }
}
