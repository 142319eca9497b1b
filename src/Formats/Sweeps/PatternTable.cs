using System.Numerics;
using System.Text.RegularExpressions;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Formats.Pilots;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Sweeps;

/// <param name="Label">What stands before or above the pattern, such as its sweep's file name; often empty.</param>
internal sealed record Pattern(string Label, V1.Weights Surface);

/// <summary>Reads a CSV of patterns: a line for each, or for each a block of lines that looks like the board.</summary>
internal sealed partial class PatternTable
{
    private readonly CsvTable _table;
    private readonly Surface _surface;

    private PatternTable(CsvTable table, Surface surface) => (_table, _surface) = (table, surface);

    private string Expected => $"expected {_surface.Elements}, one for each element"
        + (_surface.Rows > 1 ? $", or {_surface.Columns} for each of a pattern's {_surface.Rows} rows" : "");

    /// <exception cref="InputException">It holds no patterns of this surface.</exception>
    public static Pattern[] Read(string path, Surface surface)
    {
        using var table = new CsvTable(path);
        List<(string Label, Complex[] Values)> patterns = new PatternTable(table, surface).Read();
        var form = new WeightForm();
        patterns.ForEach(pattern => form.Note(pattern.Values));
        bool states = patterns.All(pattern => pattern.Values.All(value => value.Imaginary == 0))
            && form.AreSurfaceStates(surface, problem => new InputException($"{path} {problem}"));
        return [.. patterns.Select(pattern => new Pattern(pattern.Label, WeightForm.Encode(pattern.Values, states)))];
    }

    private List<(string Label, Complex[] Values)> Read()
    {
        List<Line> lines = [.. DataLines()];
        if (lines is [var first, var second, ..] && IsNumberedHeader(first, second))
        {
            lines.RemoveAt(0);
        }

        int width = lines.FirstOrDefault()?.Values.Length
            ?? throw new InputException($"{_table.Path} has no line of states; {Expected}");
        if (lines.Find(line => line.Values.Length != width) is { } odd)
        {
            throw _table.Refusal(
                odd.Row, $"it has {odd.Values.Length} values and line {lines[0].Row.Line} has {width}; {Expected}");
        }

        // One number too many is an index or an angle, if it differs from line to line.
        if (width == _surface.Elements + 1 && lines.DistinctBy(line => line.Values[0]).Count() == lines.Count)
        {
            return [.. lines.Select(line => (line.Label ?? $"{line.Values[0].Real}", line.Values[1..]))];
        }

        if (width != _surface.Elements && width != _surface.Columns)
        {
            string turned = lines.Count == _surface.Elements ? ". It seems to have a column for each pattern" : "";
            throw _table.Refusal(lines[0].Row, $"it has {width} values; {Expected}{turned}");
        }

        int height = _surface.Elements / width;
        return lines.Count % height == 0
            ? [.. lines.Chunk(height).Select(Join)]
            : throw new InputException(
                $"{_table.Path} has {lines.Count} lines of states; expected {height} for each pattern");
    }

    private static (string, Complex[]) Join(Line[] block) =>
        (block[0].Label ?? "", [.. block.SelectMany(line => line.Values)]);

    /// <summary>Whether a line only numbers the columns, as pandas does.</summary>
    private bool IsNumberedHeader(Line line, Line next) =>
        line.Values is [{ Real: 0 or 1 } first, .., var last]
        && line.Values.Index().All(each => each.Item == first + each.Index)
        && (last.Real >= _surface.States.Count || next.Values.Length != line.Values.Length);

    /// <summary>Yields the lines that are mostly numbers. Of the others, only the last before each is kept.</summary>
    private IEnumerable<Line> DataLines()
    {
        string? above = null;
        foreach (CsvRow row in _table.Rows())
        {
            string[] cells = [.. row.Cells.SkipWhile(cell => cell == "")];
            cells = cells.Length <= 2 ? [.. cells[..^1], .. PatternDigits.Expand(cells[^1], _surface.Elements)] : cells;
            Complex?[] values = [.. cells.Select(_table.Numbers.Value)];
            if (row.IsComment || IsTitle(values))
            {
                CheckHeadings(row);
                above = cells[0];
                continue;
            }

            // A label may stand at either end.
            (int start, int end) = (values[0] is null ? 1 : 0, values[^1] is null ? values.Length - 1 : values.Length);
            int bad = Array.FindIndex(values, start, end - start, value => !Complex.IsFinite(value ?? Complex.NaN));
            if (bad >= 0)
            {
                throw _table.Refusal(
                    row, $"value {bad + 1} is {Spelling.Quoted(cells[bad])}; expected a state or a coefficient");
            }

            string? label = start > 0 ? cells[0]
                : end < cells.Length ? cells[^1]
                : end == _surface.Elements + 1 ? null
                : above;
            yield return new Line(row with { Cells = [] }, label, [.. values[start..end].OfType<Complex>()]);
            above = null;
        }
    }

    /// <summary>A title may hold a number or two. More, with few words, are a line of states, if a short one.</summary>
    private bool IsTitle(Complex?[] values)
    {
        int numbers = values.Count(value => value is not null);
        return 2 * numbers <= values.Length || numbers < Math.Min(_surface.Columns, 3);
    }

    /// <summary>Columns are elements by their place, and headings such as e0, e1, e10 say otherwise.</summary>
    private void CheckHeadings(CsvRow row)
    {
        double? NumberIn(string heading) => _table.Numbers.Real(NumberedName().Match(heading).Groups[1].Value);
        double[] numbers = [.. row.Cells.Select(NumberIn).OfType<double>()];
        if (numbers.Length == _surface.Elements && numbers.Distinct().Count() == numbers.Length
            && !numbers.Order().SequenceEqual(numbers))
        {
            throw _table.Refusal(row, "its headings are out of order; expected the elements from first to last");
        }
    }

    [GeneratedRegex("^[^0-9]+([0-9]+)[^0-9]*$")]
    private static partial Regex NumberedName();

    private sealed record Line(CsvRow Row, string? Label, Complex[] Values);
}
