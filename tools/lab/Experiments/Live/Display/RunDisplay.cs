using System.Collections.Concurrent;
using Spectre.Console;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Experiments.Live.Display;

/// <summary>Runs a simulation in view: a title, its progress and a summary.</summary>
/// <param name="terminal">Where progress is drawn live. Null: it is written as plain lines, like the rest.</param>
internal sealed class RunDisplay(TextWriter output, IAnsiConsole? terminal)
{
    private readonly ConcurrentQueue<string> _news = [];

    public static RunDisplay For(TextWriter output) => new(output, TerminalBehind(output));

    /// <summary>
    /// Returns the terminal if the writer is standard output and that is a capable one, or else null.
    /// </summary>
    public static IAnsiConsole? TerminalBehind(TextWriter output) =>
        output == Console.Out && !Console.IsOutputRedirected && AnsiConsole.Profile.Capabilities.Ansi
            ? AnsiConsole.Console
            : null;

    /// <summary>Shows a line ahead of the next progress. Any thread may call.</summary>
    public void Say(string line) => _news.Enqueue(TerminalText.Printable(line));

    /// <summary>Returns the run's last status.</summary>
    public async Task<RunStatus> RunAsync(
        string sceneName, Simulation simulation, ReceiverAddress address, CancellationToken stop)
    {
        bool lockStep = simulation.Scene.Link.Timing.LockStep;
        output.WriteLine(RunText.Title(sceneName, simulation));
        if (terminal is null)
        {
            await WatchAsync(1, () => output.WriteLine(RunText.Progress(simulation.Status)));
        }
        else
        {
            var panel = new LivePanel(simulation.Frames, lockStep, terminal.Profile.Capabilities.Unicode);
            await terminal.Live(panel.Draw(simulation.Status)).StartAsync(live =>
                WatchAsync(0.15, () => live.UpdateTarget(panel.Draw(simulation.Status))));
        }

        RunStatus status = simulation.Status;
        output.WriteLine();
        foreach (string line in RunText.Summary(status, lockStep))
        {
            output.WriteLine(line);
        }

        return status;

        async Task WatchAsync(double everySeconds, Action show)
        {
            Task run = simulation.RunAsync(address, stop);
            var interval = TimeSpan.FromSeconds(everySeconds);
            while (await Task.WhenAny(run, Task.Delay(interval, CancellationToken.None)) != run)
            {
                ShowNews();
                show();
            }

            ShowNews();
            await run;
            show();
        }
    }

    private void ShowNews()
    {
        Action<string> write = terminal is null ? output.WriteLine : terminal.WriteLine;
        while (_news.TryDequeue(out string? line))
        {
            write(line);
        }
    }
}
