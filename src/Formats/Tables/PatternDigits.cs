namespace XlIrsRx.Formats.Tables;

/// <summary>A whole pattern in one cell: a digit for each element, or the hex that one-bit boards are sent.</summary>
internal static class PatternDigits
{
    private const int BitsPerDigit = 4;

    public static bool IsHex(string cell) =>
        cell.TrimStart('!', '#') is ['0', 'x' or 'X', _, ..] and var text && text[2..].All(char.IsAsciiHexDigit);

    /// <summary>Returns a cell for each element, the first from the highest bit; any other cell as it is.</summary>
    public static IEnumerable<string> Expand(string cell, int elements) =>
        IsHex(cell) ? cell.TrimStart('!', '#')[2..].SelectMany(Bits)
        : cell.Length == elements && cell.All(char.IsAsciiDigit) ? cell.Select(digit => $"{digit}")
        : [cell];

    private static IEnumerable<string> Bits(char digit) =>
        Convert.ToString(Convert.ToInt32($"{digit}", 16), 2).PadLeft(BitsPerDigit, '0').Select(bit => $"{bit}");
}
