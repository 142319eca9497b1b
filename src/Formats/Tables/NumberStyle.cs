using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace XlIrsRx.Formats.Tables;

/// <summary>Reads numbers in the notation of any locale: 1234.5, 1234,5, 1.234,5, 1 234,5 and so on.</summary>
/// <param name="GroupMark">
/// What 1,234 or 1.234 has between its thousands, where the rest of the file shows that. Otherwise it is a fraction.
/// </param>
internal sealed partial record NumberStyle(char? GroupMark = null)
{
    /// <summary>The file has both decimal marks, so 1,234 and 1.234 cannot be read.</summary>
    public bool IsMixed { get; init; }

    /// <summary>Finds the style of a file from some of its cells.</summary>
    public static NumberStyle Of(IEnumerable<string> cells)
    {
        char[] marks = [.. cells.Select(cell => DecimalMarkOf(cell.Trim())).OfType<char>().Distinct()];
        return new(marks switch { ['.'] => ',', [','] => '.', _ => null }) { IsMixed = marks.Length > 1 };
    }

    /// <summary>Says what should stand in place of a cell that could not be read.</summary>
    public static string Expected(string cell) => Ambiguous().IsMatch(cell)
        ? "no mark between thousands, since the file has both decimal points and decimal commas"
        : "a number";

    public double? Real(string cell)
    {
        string text = cell.Trim().Replace('\u2212', '-');
        if (IsMixed && Ambiguous().IsMatch(text))
        {
            return null;
        }

        if (Grouped().Match(text) is { Success: true } grouped
            && (!Ambiguous().IsMatch(text) || grouped.Groups["mark"].Value[0] == GroupMark))
        {
            text = text.Replace(grouped.Groups["mark"].Value, "", StringComparison.Ordinal);
        }

        string plain = text is [.., ','] ? "" : text.Replace(',', '.');
        return double.TryParse(plain, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            ? number
            : text.ToLowerInvariant() switch
            {
                "true" => 1,
                "false" => 0,
                "inf" or "+inf" => double.PositiveInfinity,
                "-inf" => double.NegativeInfinity,
                _ => null,
            };
    }

    /// <summary>Also reads 1+2j and (1+2j), as Python writes them, and 1+2i, as MATLAB does.</summary>
    public Complex? Value(string cell)
    {
        if (Real(cell) is { } real)
        {
            return real;
        }

        return Pair().Match(cell.Replace(" ", "", StringComparison.Ordinal)) is { Success: true, Groups: var parts }
            && Real(parts["re"].Success ? parts["re"].Value : "0") is { } re && Real(parts["im"].Value) is { } im
            ? new Complex(re, im)
            : null;
    }

    private static char? DecimalMarkOf(string text) =>
        Ambiguous().IsMatch(text) || Fraction().Match(text) is not { Success: true } fraction
            || Grouped().Match(text).Groups["mark"].Value == fraction.Groups[1].Value
            ? null
            : fraction.Groups[1].Value[0];

    /// <summary>The no-break space of Latin-1 is read as U+FFFD.</summary>
    [GeneratedRegex(
        @"^[-+]?[1-9][0-9]{0,2}(?<mark>[.,'’ \u00A0\u202F\uFFFD])[0-9]{3}(\k<mark>[0-9]{3})*"
        + @"((?!\k<mark>)[.,][0-9]+)?$")]
    private static partial Regex Grouped();

    [GeneratedRegex("^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Ambiguous();

    [GeneratedRegex("^[-+]?[0-9.,]*([.,])[0-9]+(?:[eE][-+]?[0-9]+)?$")]
    private static partial Regex Fraction();

    [GeneratedRegex(
        @"^\(?((?<re>[-+]?[0-9.,]+([eE][-+]?[0-9]+)?)(?=[-+]))?(?<im>[-+]?[0-9.,]+([eE][-+]?[0-9]+)?)[ij]\)?$")]
    private static partial Regex Pair();
}
