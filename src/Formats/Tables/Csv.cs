using System.Globalization;
using nietras.SeparatedValues;

namespace XlIrsRx.Formats.Tables;

/// <summary>CSV that reads the same in every locale, and whose text no spreadsheet takes for a formula.</summary>
/// <remarks>
/// A cell is a string, a number or a list of numbers. Text that starts like a formula gets a leading apostrophe, NaN
/// is an empty cell, and a list is numbers between brackets with spaces between them. A row is always one line.
/// </remarks>
internal static class Csv
{
    private const string FormulaStarts = "=+-@ '";

    private static readonly CultureInfo Culture = CultureInfo.InvariantCulture;
    private static readonly Sep Comma = new(',');

    /// <summary>Returns a row, with its line end.</summary>
    public static string ToLine(IEnumerable<object> cells)
    {
        using SepWriter writer = Comma.Writer(options => options with { WriteHeader = false, Escape = true }).ToText();
        using (SepWriter.Row row = writer.NewRow())
        {
            foreach ((int column, object cell) in cells.Index())
            {
                row[column].Set(Format(cell));
            }
        }

        return writer.ToString().ReplaceLineEndings("\n");
    }

    /// <summary>Returns a whole file.</summary>
    public static string ToTable(IEnumerable<string> header, IEnumerable<IEnumerable<object>> rows) =>
        string.Concat(rows.Prepend(header).Select(ToLine));

    /// <summary>Returns a line's cells, for the methods below to read.</summary>
    public static string[] Split(string line)
    {
        using SepReader reader =
            Comma.Reader(options => options with { HasHeader = false, Unescape = true }).FromText(line);
        return reader.MoveNext() ? reader.Current[..].ToStringsArray() : [];
    }

    /// <summary>Returns text as a cell keeps it, with a space for every control character and separator.</summary>
    public static string OneLine(string text) =>
        string.Concat(text.Select(each => char.IsControl(each) || char.IsSeparator(each) ? ' ' : each));

    /// <summary>Returns the name of one of the contract's values, such as "locked".</summary>
    public static string Word(Enum value) => value.ToString().ToLowerInvariant();

    public static string Text(string cell) => cell.StartsWith('\'') ? cell[1..] : cell;

    public static int Whole(string cell) => int.Parse(cell, Culture);

    public static double Number(string cell) =>
        cell == "" ? double.NaN : double.Parse(cell, NumberStyles.Float, Culture);

    public static double[] Numbers(string cell) => cell is ['[', .. var list, ']']
        ? [.. list.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(Number)]
        : throw new FormatException($"'{cell}' is not a list of numbers");

    private static string Format(object cell) => cell switch
    {
        string text => EscapeFormula(OneLine(text)),
        double.NaN => "",
        IEnumerable<double> list => $"[{string.Join(' ', list.Select(number => number.ToString(Culture)))}]",
        IFormattable number => number.ToString(null, Culture),
        _ => throw new ArgumentException($"A {cell.GetType()} cannot be a cell.", nameof(cell)),
    };

    private static string EscapeFormula(string text) =>
        text is [var first, ..] && FormulaStarts.Contains(first) ? $"'{text}" : text;
}
