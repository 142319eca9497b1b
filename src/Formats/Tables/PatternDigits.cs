namespace XlIrsRx.Formats.Tables;

/// <summary>A whole pattern in one cell: a digit for each element, or the hex that one-bit boards are sent.</summary>
internal static class PatternDigits
{
    private const int BitsPerDigit = 4, MinPatternDigits = 16;

    public static bool IsHex(string cell) =>
        cell.TrimStart('!', '#') is ['0', 'x' or 'X', _, ..] and var text && text[2..].All(char.IsAsciiHexDigit);

    /// <summary>Whether a cell looks like a pattern on any surface: hex, or a long run of low digits.</summary>
    public static bool IsWholePattern(string cell) =>
        IsHex(cell) || (cell.Length >= MinPatternDigits && !cell.AsSpan().ContainsAnyExceptInRange('0', '3'));

    /// <summary>Returns the states in a cell, the first from the highest bit; none for any other cell.</summary>
    public static int[] Parse(string cell, int elements) =>
        IsHex(cell) ? [.. cell.TrimStart('!', '#')[2..].SelectMany(Bits)]
        : cell.Length == elements && cell.All(char.IsAsciiDigit) ? [.. cell.Select(digit => digit - '0')]
        : [];

    private static IEnumerable<int> Bits(char digit) =>
        Enumerable.Range(1, BitsPerDigit).Select(bit => (Convert.ToInt32($"{digit}", 16) >> (BitsPerDigit - bit)) & 1);
}
