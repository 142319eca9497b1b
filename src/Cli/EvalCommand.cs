using System.CommandLine;
using System.Globalization;
using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Evaluate;
using XlIrsRx.Ingest;
using XlIrsRx.Simulate;

namespace XlIrsRx.Cli;

/// <summary><c>xlirsrx eval</c>.</summary>
internal sealed class EvalCommand
{
    private static readonly EvaluationOptions Full = EvaluationOptions.Full, Quick = EvaluationOptions.Quick;

    private readonly Command _command = new("eval", "Run the paper's experiments, and write their tables and plots.");
    private readonly Option<string> _folder;
    private readonly Option<bool> _quick;
    private readonly Option<string?> _link, _settings, _snrs, _pilots, _figures, _methods, _server, _name;
    private readonly Option<int?> _trials, _seed, _workers;

    private EvalCommand()
    {
        string figures = string.Join(", ", Figure.All(Full).Select(figure => figure.Name));
        string methods = string.Join(", ", Method.BuiltIn(Full.Settings).Select(method => method.Name));
        _folder = Add<string>("--out", "DIR", "Where the results go. The same command resumes there.");
        _quick = Add<bool>("--quick", null, $"A first look: {Quick.Trials} scenes at {Join(Quick.SnrsDb)} dB.");
        _link = Add<string?>("--link", "FILE", "A link file, in place of the paper's link.");
        _settings = Add<string?>("--settings", "FILE", "A settings file with the constants of both profiles.");
        _snrs = Add<string?>("--snr", "DB,...", $"The SNRs. Default: {Join(Full.SnrsDb)}.");
        _pilots = Add<string?>("--pilots", "N,...", $"The numbers of tracking pilots. Default: {Join(Full.Pilots)}.");
        _trials = Add<int?>("--trials", "N", $"Scenes for each point. Default: {Full.Trials}.");
        _seed = Add<int?>("--seed", "N", $"The first scene's seed. Default: {Full.FirstSeed}.");
        _figures = Add<string?>("--figures", "NAME,...", $"Run only the trials of some of {figures}.");
        _methods = Add<string?>("--methods", "NAME,...", $"Run only some, or 'none', of {methods}.");
        _server = Add<string?>("--server", "HOST:PORT", "Also score the receiver that listens there.");
        _name = Add<string?>("--name", "TEXT", "That receiver's name in the results. Default: its address.");
        _workers = Add<int?>("--workers", "N", "Trials at once. Default: one for each core.");
        _folder.Required = true;
        _command.SetAction(RunAsync);
    }

    public static Command Create() => new EvalCommand()._command;

    private static string Join<T>(IEnumerable<T> values) => string.Join(',', values);

    private static string[]? Names(ParseResult parsed, Option<string?> option) =>
        parsed.GetValue(option)?.Split(',', StringSplitOptions.TrimEntries);

    private static T[]? Numbers<T>(ParseResult parsed, Option<string?> option, NumberStyles style)
        where T : INumber<T> => Names(parsed, option)
        ?.Select(text => T.TryParse(text, style, CultureInfo.InvariantCulture, out T? number)
            ? number + T.Zero // Makes -0 plain 0.
            : throw Field.Refusal(option.Name, $"'{parsed.GetValue(option)}'", "a list such as 4,6,8"))
        .Distinct()
        .Order()
        .ToArray();

    private Option<T> Add<T>(string name, string? value, string description)
    {
        var option = new Option<T>(name) { HelpName = value, Description = description };
        _command.Add(option);
        return option;
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken stop)
    {
        TextWriter output = parsed.InvocationConfiguration.Output;
        string folder = parsed.GetRequiredValue(_folder);
        using var evaluation = new Evaluation(ToOptions(parsed), folder);
        try
        {
            await new ProgressDisplay(output, RunDisplay.TerminalBehind(output)).RunAsync(evaluation, stop);
        }
        catch (OperationCanceledException)
        {
            output.WriteLine("Stopped. The same command goes on from here.");
            throw;
        }

        output.WriteLine($"Wrote trials.csv, {string.Join(", ", evaluation.WriteResults())} to {folder}");
    }

    private EvaluationOptions ToOptions(ParseResult parsed)
    {
        EvaluationOptions usual = parsed.GetValue(_quick) ? Quick : Full;
        (string? address, string? name) = (parsed.GetValue(_server), parsed.GetValue(_name));
        string[]? methods = Names(parsed, _methods);
        return usual with
        {
            Link = parsed.GetValue(_link) is { } path ? LinkFile.Read(path) : usual.Link,
            Settings = parsed.GetValue(_settings) is { } file ? SettingsFile.Read(file) : usual.Settings,
            SnrsDb = Numbers<double>(parsed, _snrs, NumberStyles.Float) ?? usual.SnrsDb,
            Pilots = Numbers<int>(parsed, _pilots, NumberStyles.Integer) ?? usual.Pilots,
            Trials = parsed.GetValue(_trials) ?? usual.Trials,
            FirstSeed = parsed.GetValue(_seed) ?? usual.FirstSeed,
            Workers = parsed.GetValue(_workers) ?? usual.Workers,
            Figures = Names(parsed, _figures),
            Methods = methods is ["none"] ? [] : methods,
            Server = address is not null ? (name ?? address, address)
                : name is null ? null
                : throw new InputException("--name names the receiver of --server, which is missing"),
        };
    }
}
