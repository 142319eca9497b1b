using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Tables;

/// <summary>Finds a table that was cut inside its last number, which still reads as a number.</summary>
/// <remarks>
/// A last line without a line end does not show that, since editors leave it out too. So such a line's last number is
/// compared with those above it in its column. Digits that are lost unnoticed are beyond the column's usual precision.
/// </remarks>
internal sealed class TruncationCheck(string path, NumberStyle numbers)
{
    private const int KeptRows = 64;

    /// <summary>Fewer numbers may have as many decimals as each other by chance.</summary>
    private const int MinRowsOfFixedFormat = 8;

    private readonly Queue<string[]> _rows = [];

    /// <exception cref="InputException">The file ends with this row's last cell, and that is not whole.</exception>
    public void Add(TextLine line, string[] cells)
    {
        if (!line.HasLineEnd && cells is [.., var last] && line.Text.EndsWith(last, StringComparison.Ordinal)
            && IsTruncated(last, [.. _rows.Select(row => row.ElementAtOrDefault(cells.Length - 1) ?? "")]))
        {
            throw new InputException(
                $"{path}, line {line.Number}: the file seems to be cut short inside its last number, "
                + $"{Spelling.Quoted(last)}; if that is whole, end the line");
        }

        _rows.Enqueue(cells);
        if (_rows.Count > KeptRows)
        {
            _rows.Dequeue();
        }
    }

    private static Notation NotationOf(string number)
    {
        string[] parts = number.Split('e', 'E');
        return new Notation(
            Digits: parts[0].Count(char.IsAsciiDigit),
            Decimals: parts[0].LastIndexOfAny(['.', ',']) is >= 0 and int mark ? parts[0].Length - mark - 1 : -1,
            ExponentDigits: parts.Length > 1 ? parts[1].Count(char.IsAsciiDigit) : 0);
    }

    private bool IsTruncated(string last, string[] column)
    {
        string[] above = [.. column.Where(cell => cell.Any(char.IsAsciiDigit) && numbers.Value(cell) is not null)];
        if (numbers.Real(last) is not { } value || !last.Any(char.IsAsciiDigit) || above is [] || above.Contains(last))
        {
            return false;
        }

        double[] reals = [.. above.Select(numbers.Real).OfType<double>()];
        if (reals is [])
        {
            // A complex number has lost its imaginary part.
            return above.Length > 1;
        }

        Notation found = NotationOf(last);
        Notation[] all = [.. above.Select(NotationOf)];
        int[] exponents = [.. all.Select(each => each.ExponentDigits).Where(digits => digits > 0)];

        // Whole values, such as 0 and 1, are written short in any format.
        int[] digits =
            [.. above.Where(cell => numbers.Real(cell) % 1 != 0).Select(cell => NotationOf(cell).Digits).Order()];
        bool lostExponent = found.ExponentDigits == 0
            ? exponents.Length == all.Length
            : exponents.Length > 0 && found.ExponentDigits < exponents.Min();
        bool isFarTooLarge = digits.Length > 0 && found.ExponentDigits < 2
            && Math.Abs(value) >= Math.Max(1, 10 * reals.Max(Math.Abs)) && (all.Length > 2 || exponents.Length > 0);

        // One number in twenty may be short by chance, where trailing zeros are left out.
        bool lostDigits =
            digits.Length > 0 && found.ExponentDigits == 0 && found.Digits <= digits[digits.Length / 20] - 2;
        bool lostDecimals = found.Decimals < all[0].Decimals && all.Length >= MinRowsOfFixedFormat
            && all.All(each => each.Decimals == all[0].Decimals);
        bool endsAtMark = found.Decimals == 0 && all.All(each => each.Decimals != 0);
        return lostExponent || isFarTooLarge || lostDigits || lostDecimals || endsAtMark;
    }

    /// <param name="Digits">Before any exponent.</param>
    /// <param name="Decimals">After the decimal mark; -1 without one.</param>
    private readonly record struct Notation(int Digits, int Decimals, int ExponentDigits);
}
