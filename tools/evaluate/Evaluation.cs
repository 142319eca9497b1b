using XlIrsRx.Contract;
using XlIrsRx.Reports;

namespace XlIrsRx.Evaluate;

/// <summary>One run of the experiments: the trials that its folder lacks, and then the tables and plots.</summary>
internal sealed class Evaluation : IDisposable
{
    private readonly EvaluationOptions _options;
    private readonly Figure[] _figures;
    private readonly Method[] _builtIn;
    private readonly ResultFolder _folder;
    private readonly TrialLog _log;
    private readonly PlannedTrial[] _missing;
    private int _done;

    /// <summary>Checks the options, and only then opens the folder.</summary>
    /// <exception cref="InputException">An option is bad, or the folder holds other results.</exception>
    public Evaluation(EvaluationOptions options, string folder)
    {
        options.Check();
        _options = options;
        _figures = Figure.All(options);
        _builtIn = Method.BuiltIn(options.Settings);
        PlannedTrial[] planned = Plan();
        _folder = new ResultFolder(folder, options.ToTerms());
        _log = new TrialLog(_folder);
        _missing = [.. planned.Where(trial => _log.Find(trial.Key, trial.Frames) is null)];
        (Total, _done) = (planned.Length, planned.Length - _missing.Length);
    }

    public int Total { get; }

    /// <summary>How many of the trials are in the folder. Any thread may ask.</summary>
    public int Done => Volatile.Read(ref _done);

    /// <summary>Runs the missing trials. Each is saved as it ends, whatever stops the others.</summary>
    public Task RunTrialsAsync(CancellationToken stop) => Parallel.ForEachAsync(
        _missing,
        new ParallelOptions { MaxDegreeOfParallelism = _options.Workers, CancellationToken = stop },
        async (planned, cancel) =>
        {
            _log.Add(await RunAsync(planned, cancel));
            Interlocked.Increment(ref _done);
        });

    /// <summary>Writes the tables and plots of every method that the folder holds, and returns their names.</summary>
    public IReadOnlyList<string> WriteResults()
    {
        // Any other name is that of a server, from this run or an earlier one.
        IEnumerable<string> servers = _log.MethodNames.Except(_builtIn.Select(method => method.Name));
        Method[] methods = [.. _builtIn, .. servers.Select(name => Method.Remote(name, address: ""))];
        IReadOnlyList<int> seeds = _options.Seeds;
        FigureSummary[] summaries = [.. _figures.Select(figure => new FigureSummary(figure, methods, seeds, _log))];
        TrialResult[] forecasts =
        [
            .. from method in methods
               where method.Roles.HasFlag(Roles.Forecasts)
               from condition in _figures.SelectMany(figure => figure.Sweeps).SelectMany(sweep => sweep.Conditions)
               from trial in _log.FindAll(method.Name, condition, seeds)
               group trial by trial.Key into same
               select same.First(),
        ];

        List<string> written = [];
        Write("summary.csv", Csv.ToTable(FigureSummary.Header, summaries.SelectMany(summary => summary.ToCells())));
        Write("calibration-nmse.csv", Calibration.OfErrors(forecasts));
        Write("calibration-paths.csv", Calibration.OfPaths(forecasts));
        foreach ((Figure figure, FigureSummary summary) in _figures.Zip(summaries).Where(each => !each.Second.IsEmpty))
        {
            written.Add($"{figure.Name}.png");
            _folder.Write(written[^1], summary.ToChart().ToPng());
        }

        return written;

        void Write(string name, string table)
        {
            _folder.Write(name, table);
            written.Add(name);
        }
    }

    public void Dispose() => _log.Dispose();

    private static T[] Pick<T>(string kind, T[] all, Func<T, string> nameOf, IReadOnlyList<string>? names) =>
        names?.Except(all.Select(nameOf)).FirstOrDefault() is { } unknown
            ? throw new InputException(
                $"there is no {kind} named '{unknown}'; the {kind}s are {string.Join(", ", all.Select(nameOf))}")
            : [.. all.Where(each => names?.Contains(nameOf(each)) ?? true)];

    private async Task<TrialResult> RunAsync(PlannedTrial planned, CancellationToken cancel)
    {
        TrialKey key = planned.Key;
        string which = $"{key.Method} at {key.SnrDb} dB with {key.Pilots} pilots, seed {key.Seed}";
        bool traced = key.SnrDb == _options.UsualSnrDb && key.Pilots == _options.UsualPilots;
        try
        {
            var trial = new Trial(_options.Link, key) { Convergence = traced ? new(_options.SettledFrame) : null };
            return await trial.RunAsync(planned.Method, planned.Frames, cancel);
        }
        catch (InputException fault)
        {
            throw new InputException($"{fault.Message} (in the trial of {which})", fault);
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            throw new InvalidOperationException($"The trial of {which} failed.", fault);
        }
    }

    // Figures share a trial where their conditions agree. Going scene by scene keeps the pace even, and a server
    // goes first so that a wrong address shows at once.
    private PlannedTrial[] Plan()
    {
        Method[] methods = [.. Server(), .. Pick("method", _builtIn, method => method.Name, _options.Methods)];
        Figure[] figures = Pick("figure", _figures, figure => figure.Name, _options.Figures);
        PlannedTrial[] planned =
        [
            .. from seed in _options.Seeds
               from method in methods
               from sweep in figures.SelectMany(figure => figure.Sweeps)
               where method.Roles.HasFlag(sweep.Role)
               from condition in sweep.Conditions
               group condition.Frames by (method, Key: condition.KeyOf(method.Name, seed)) into shared
               select new PlannedTrial(shared.Key.method, shared.Key.Key, shared.Max()),
        ];
        return planned.Length > 0
            ? planned
            : throw new InputException("none of those methods appears in those figures");
    }

    private Method[] Server() => _options.Server switch
    {
        null => [],
        var (name, _) when name.Length > 50 || name.Trim() == "" || Csv.OneLine(name) != name =>
            throw new InputException("--name must be one line of 1 to 50 characters"),
        var (name, _) when _builtIn.Any(method => method.Name == name || method.Label == name) =>
            throw new InputException($"--name cannot be '{name}', which is one of our own methods"),
        var (name, address) => [Method.Remote(name, address)],
    };

    private sealed record PlannedTrial(Method Method, TrialKey Key, int Frames);
}
