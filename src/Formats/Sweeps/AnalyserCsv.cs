using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>Reads an analyser's CSV: blocks of numbers, each under headings that name a frequency and traces.</summary>
internal sealed class AnalyserCsv
{
    private const string Expected = "headings such as Freq(Hz),S21(REAL),S21(IMAG), or with S21(DB),S21(DEG)";

    private readonly CsvTable _table;
    private readonly List<Column> _columns = [];
    private CsvRow? _headings;
    private CsvRow? _otherStimulus;
    private Column[]? _block;
    private string[] _parameters = [];
    private double? _unitHz;

    private AnalyserCsv(CsvTable table) => _table = table;

    public static Sweep Read(string path)
    {
        using var table = new CsvTable(path);
        var file = new AnalyserCsv(table);
        foreach (CsvRow row in table.Rows())
        {
            file.Take(row);
        }

        return file.ToSweep();
    }

    private static bool IsOverTimeOrPower(CsvRow headings) =>
        headings.Cells.Select(cell => AnalyserColumns.Parse(cell).Quantity).ToArray()
            is [Quantity.TimeOrPower, not Quantity.Other, ..];

    private void Take(CsvRow row)
    {
        string text = string.Join(' ', row.Cells);
        int numbers = row.Cells.Count(cell => _table.Numbers.Real(cell) is not null);
        if (!row.IsComment && numbers > 0 && _headings is { } headings && (_block is not null || numbers > 1))
        {
            Add(row, _block ??= StartBlock(headings));
        }
        else if (row.Cells.Length > 1 && numbers == 0 && row.Cells.Any(AnalyserColumns.IsFrequency))
        {
            (_headings, _block) = (row, null);
        }
        else if (_headings is null && numbers == 0 && IsOverTimeOrPower(row))
        {
            _otherStimulus = row;
        }
        else if (text.StartsWith("PARAMETER", StringComparison.OrdinalIgnoreCase))
        {
            // Anritsu numbers its columns by trace, and names the traces here.
            _parameters = AnalyserColumns.Parameters(text);
        }
        else if (text.StartsWith("FREQ UNIT", StringComparison.OrdinalIgnoreCase))
        {
            _unitHz = AnalyserColumns.UnitHzIn(text);
        }
    }

    private Column[] StartBlock(CsvRow headings)
    {
        Column[] block = [.. headings.Cells.Select(cell => new Column(AnalyserColumns.Parse(cell), []))];
        _columns.AddRange(block);
        return block;
    }

    private void Add(CsvRow row, Column[] block)
    {
        if (row.Cells.Length > block.Length)
        {
            throw _table.Refusal(
                row, $"it has {row.Cells.Length} cells; expected {block.Length}, one for each heading");
        }

        foreach ((int index, Column column) in block.Index().Where(each => each.Item.IsRead))
        {
            double value = _table.Number(row, index, column.Is.Heading);
            column.Values.Add(double.IsFinite(value) || (value < 0 && column.Is.Quantity == Quantity.Decibels)
                ? value
                : throw _table.Refusal(row, $"{column.Is.Heading} is {value}; expected a finite number"));
        }
    }

    private Sweep ToSweep()
    {
        if (_columns.FindAll(column => column.Is.Quantity == Quantity.Frequency) is not [var first, .. var others])
        {
            throw _otherStimulus is { } row
                ? _table.Refusal(row, Sweep.NotOverFrequency)
                : new InputException($"{_table.Path} is no sweep: expected numbers under {Expected}");
        }

        if (others.Any(other => !other.Values.SequenceEqual(first.Values)))
        {
            throw new InputException($"{_table.Path} has traces with different frequencies; expected one sweep");
        }

        Dictionary<string, Complex[]> traces = [];
        foreach (IGrouping<string, Column> trace in _columns.GroupBy(column => NameOf(column.Is.Trace)))
        {
            if (Combine([.. trace]) is { } values)
            {
                traces[trace.Key] = values;
            }
        }

        string headings = Spelling.List([.. _columns.Select(column => Spelling.Quoted(column.Is.Heading))]);
        double? unitHz = AnalyserColumns.UnitHzIn(first.Is.Heading) ?? _unitHz;
        return traces.Count > 0
            ? new Sweep(_table.Path, "analyser CSV", [.. first.Values], unitHz, traces)
            : throw new InputException(
                $"{_table.Path} has no trace with both its magnitude and its phase: found {headings}; "
                + $"expected {Expected}");
    }

    private string NameOf(string trace) => !int.TryParse(trace, out int number)
        ? trace is "" ? "S21" : trace
        : _parameters.ElementAtOrDefault(number - 1) ?? $"TRACE{number}";

    /// <summary>Returns a trace's complex values, or null if it lacks one of their parts.</summary>
    private Complex[]? Combine(Column[] trace)
    {
        Column? Find(params Quantity[] wanted) =>
            wanted.Select(quantity => OnlyOne(trace, quantity)).OfType<Column>().FirstOrDefault();

        if ((Find(Quantity.Real), Find(Quantity.Imaginary)) is ({ } real, { } imaginary))
        {
            return [.. real.Values.Zip(imaginary.Values, (re, im) => new Complex(re, im))];
        }

        if (Find(Quantity.Decibels, Quantity.Linear, Quantity.Magnitude) is not { } size
            || Find(Quantity.Degrees, Quantity.Radians, Quantity.Phase) is not { } phase)
        {
            return null;
        }

        if (phase.Is.Quantity == Quantity.Phase && phase.Values.All(value => Math.Abs(value) <= Math.Tau))
        {
            throw new InputException(
                $"{_table.Path}: '{phase.Is.Heading}' may be in degrees or radians; expected (deg) or (rad) after it");
        }

        // No linear magnitude is negative, and no path through a room has gain.
        bool decibels = size.Is.Quantity == Quantity.Decibels
            || (size.Is.Quantity == Quantity.Magnitude && size.Values.Any(value => value < 0));
        double degrees = phase.Is.Quantity == Quantity.Radians ? double.RadiansToDegrees(1) : 1;
        PairFormat format = decibels ? PairFormat.DecibelsDegrees : PairFormat.MagnitudeDegrees;
        return [.. size.Values.Zip(phase.Values, (level, angle) => Sweep.ToComplex(format, level, angle * degrees))];
    }

    private Column? OnlyOne(Column[] trace, Quantity quantity)
    {
        Column[] found = [.. trace.Where(column => column.Is.Quantity == quantity)];
        return found.FirstOrDefault(other => !other.Values.SequenceEqual(found[0].Values)) is { } different
            ? throw new InputException(
                $"{_table.Path}: '{found[0].Is.Heading}' and '{different.Is.Heading}' differ; expected one of them")
            : found.FirstOrDefault();
    }

    private sealed record Column(AnalyserColumn Is, List<double> Values)
    {
        public bool IsRead => Is.Quantity is not (Quantity.Other or Quantity.TimeOrPower);
    }
}
