using System.Text;
using System.Text.Json;

namespace XlIrsRx.Contract;

/// <summary>Explains why a text is not JSON, in terms of what its writer probably meant.</summary>
internal static class JsonSyntax
{
    private const int ShownBefore = 40, ShownAfter = 20;

    /// <summary>Returns the line's number, what was expected, and the text around the place with its field.</summary>
    public static string Explain(string json, JsonException fault)
    {
        // The parser counts lines from 0, and bytes rather than characters.
        int number = (int)(fault.LineNumber ?? 0);
        string line = json.Split('\n').ElementAtOrDefault(number) ?? "";
        byte[] bytes = Encoding.UTF8.GetBytes(line);
        int at = Encoding.UTF8.GetCharCount(bytes, 0, (int)Math.Min(fault.BytePositionInLine ?? 0, bytes.Length));
        string cause = Expected(line[..at].TrimEnd(' ', '\t'), line[at..]) is { } expected
            ? $"expected {expected}"
            : fault.Message.Split(" LineNumber:")[0].TrimEnd('.');
        string near = line[Math.Max(0, at - ShownBefore)..Math.Min(line.Length, at + ShownAfter)].Trim();
        return $"line {number + 1} is not valid JSON: {cause}{(near == "" ? "" : $", near: {near}")}";
    }

    private static string? Expected(string before, string rest) => (before, rest) switch
    {
        (_, ['\0', ..]) => "text in UTF-8, or in UTF-16 with a byte order mark",
        (_, ['\'' or '‘' or '’' or '“' or '”' or '„', ..]) => "straight double quotes",
        (_, ['#' or '%', ..]) => "// to start a comment",
        (_, ['`', ..]) => "no code fence",
        (_, ['−' or '–', ..]) => "a plain hyphen for a minus",
        (_, [> '~' and var odd, ..]) when !char.IsLetter(odd) && !char.IsSymbol(odd) =>
            $"no character U+{(int)odd:X4}, which pasting may have brought along",
        ([.., >= '0' and <= '9', ','], [>= '0' and <= '9', ..]) => "a point for decimals, and no comma in a number",
        ([.., >= '0' and <= '9'], [var unit, ..]) when char.IsLetter(unit) => "a number without a unit, as in 28e9",
        ([.., ':' or '-'], ['.', ..]) => "a digit before the point",
        ([.., ':'], [var letter, ..]) when char.IsLetter(letter) =>
            "a number, a string in quotes, or true, false or null in lower case",
        ([] or [.., '{' or ','], [var letter, ..]) when char.IsLetter(letter) => "a field's name in double quotes",
        _ => null,
    };
}
