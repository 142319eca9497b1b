using XlIrsRx.Experiments.Trials;
using XlIrsRx.Formats.Plots;

namespace XlIrsRx.Experiments.Figures;

/// <summary>A figure's numbers, as rows of summary.csv and as a chart.</summary>
/// <remarks>A method appears only where it has a trial for every seed, so all are judged on the same scenes.</remarks>
internal sealed class FigureSummary
{
    private readonly Figure _figure;
    private readonly int _trials;
    private readonly (Sweep Sweep, Series[] Series)[] _rows;

    /// <param name="methods">Their order fixes their colours.</param>
    public FigureSummary(Figure figure, IReadOnlyList<Method> methods, IReadOnlyList<int> seeds, TrialLog log)
    {
        (_figure, _trials) = (figure, seeds.Count);
        _rows = [.. figure.Sweeps.Select(sweep => (sweep, SeriesOf(sweep))).Where(row => row.Item2.Length > 0)];

        Series[] SeriesOf(Sweep sweep) =>
        [
            .. from method in methods.Index()
               where method.Item.Roles.HasFlag(sweep.Role)
               let points = sweep.Conditions
                   .SelectMany(each => Points(sweep, each, log.FindAll(method.Item.Name, each, seeds)))
                   .ToArray()
               where points.Length > 0
               select new Series(method.Item, method.Index, points),
        ];
    }

    public static IReadOnlyList<string> Header { get; } =
    [
        "figure", "measure", "method", "snr_db", "pilots", "step", "trials", "pilots_used",
        "mean_db", "median_db", "p10_db", "p25_db", "p75_db", "p90_db", "worst_db",
    ];

    public bool IsEmpty => _rows.Length == 0;

    public IEnumerable<object[]> ToCells() =>
        from row in _rows
        from series in row.Series
        from point in series.Points
        let spread = point.Errors
        select (object[])
        [
            _figure.Name, row.Sweep.Measure, series.Method.Name, point.Condition.SnrDb, point.Condition.Pilots,
            row.Sweep.IsAgainstSnr ? double.NaN : point.X, spread.Count, point.PilotsUsed,
            spread.MeanDb, spread.MedianDb,
            .. ((int[])[10, 25, 75, 90, 100]).Select(percent => (object)spread.PercentileDb(percent)),
        ];

    public Chart ToChart() => new(
        $"{_figure.Title} ({_trials} {(_trials == 1 ? "scene" : "scenes")})",
        [.. _rows.Select(row => Panels(row.Sweep, row.Series))])
    {
        RowsShareRanges = _figure.Sweeps.DistinctBy(sweep => sweep.Measure).Count() == 1,
    };

    private static IEnumerable<Point> Points(Sweep sweep, Condition condition, TrialResult[] trials)
    {
        Sample[][] samples = [.. trials.Select(trial => sweep.Read(trial).ToArray()).Where(each => each.Length > 0)];
        return (samples.MaxBy(each => each.Length) ?? []).Select((longest, step) =>
        {
            Sample[] here = [.. samples.Select(each => each[Math.Min(step, each.Length - 1)])];
            return new Point(
                condition,
                longest.X,
                new Spread(here.Select(sample => sample.ErrorDb)),
                TrialResult.Round(here.Average(sample => sample.PilotsUsed)));
        });
    }

    // The pilots get a panel where they differ, and otherwise a word in the titles.
    private static Panel[] Panels(Sweep sweep, Series[] all)
    {
        double[] pilots = [.. all.SelectMany(series => series.Points).Select(point => point.PilotsUsed).Distinct()];
        string title = pilots is [var only] ? $"{sweep.Title}, {only} pilots" : sweep.Title;
        Panel[] panels =
        [
            Draw("mean", sweep.YLabel, point => new(point.X, point.Errors.MeanDb)),
            Draw("median and quartiles", sweep.YLabel, point =>
                new(point.X, point.Errors.MedianDb, (point.Errors.PercentileDb(25), point.Errors.PercentileDb(75)))),
            Draw("pilots really used", "Mean pilots a frame", point => new(point.X, point.PilotsUsed)),
        ];
        return pilots.Length == 1 ? panels[..^1] : panels;

        Panel Draw(string what, string yLabel, Func<Point, CurvePoint> place) => new(
            $"{title}: {what}",
            sweep.XLabel,
            yLabel,
            [.. all.Select(series => new Curve(series.Method.Label, series.Style, [.. Drawn(series).Select(place)]))]);

        // A method that is done in fewer steps than another stays where it ended.
        IEnumerable<Point> Drawn(Series series) => sweep.IsAgainstSnr ? series.Points : series.Points.Concat(
            all.MaxBy(each => each.Points.Length)!.Points[series.Points.Length..]
                .Select(later => series.Points[^1] with { X = later.X }));
    }

    private sealed record Series(Method Method, int Style, Point[] Points);

    private sealed record Point(Condition Condition, double X, Spread Errors, double PilotsUsed);
}
