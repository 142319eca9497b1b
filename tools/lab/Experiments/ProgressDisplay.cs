using Spectre.Console;

namespace XlIrsRx.Experiments;

/// <summary>Runs an evaluation's trials in view.</summary>
/// <param name="terminal">Where a bar is drawn. Null: progress is written as plain lines.</param>
internal sealed class ProgressDisplay(TextWriter output, IAnsiConsole? terminal)
{
    public Task RunAsync(Evaluation evaluation, CancellationToken stop)
    {
        int doneBefore = evaluation.Done;
        output.WriteLine(doneBefore == 0
            ? $"Running {evaluation.Total} trials."
            : $"Resuming: {doneBefore} of {evaluation.Total} trials are done.");
        if (terminal is null)
        {
            return WatchAsync(evaluation, everySeconds: 10, () => output.WriteLine(Count(evaluation)), stop);
        }

        return terminal.Progress()
            .Columns(
                new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn())
            .StartAsync(progress =>
            {
                // The bar leaves out earlier runs' trials, which would make the rest look faster than they are.
                ProgressTask bar = progress.AddTask(Count(evaluation), maxValue: evaluation.Total - doneBefore);
                return WatchAsync(
                    evaluation,
                    everySeconds: 0.25,
                    () => (bar.Description, bar.Value) = (Count(evaluation), evaluation.Done - doneBefore),
                    stop);
            });
    }

    private static string Count(Evaluation evaluation) => $"{evaluation.Done} of {evaluation.Total} trials";

    private static async Task WatchAsync(
        Evaluation evaluation, double everySeconds, Action show, CancellationToken stop)
    {
        // The trials fill the thread pool and never yield, so the display waits on a thread of its own.
        Task run = evaluation.RunTrialsAsync(stop);
        await Task.Factory.StartNew(
            Watch, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await run;

        void Watch()
        {
            bool ended = false;
            while (!ended)
            {
                ended = Task.WaitAny([run], TimeSpan.FromSeconds(everySeconds)) >= 0;
                show();
            }
        }
    }
}
