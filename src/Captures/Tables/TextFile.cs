using System.Text;
using System.Text.Unicode;
using XlIrsRx.Contract;

namespace XlIrsRx.Captures.Tables;

/// <summary>Reads text as instruments and spreadsheets save it: UTF-8, UTF-16 or Latin-1, with any line ends.</summary>
internal static class TextFile
{
    /// <summary>Yields each line that is not blank, with its number from 1.</summary>
    /// <exception cref="InputException">The file cannot be read, or is not text.</exception>
    public static IEnumerable<(int Number, string Text)> Lines(string path)
    {
        byte[] start = UserFile.Peek(path);
        if (Decode(start) is null)
        {
            string found = start.StartsWith("PK"u8) ? "a workbook; save it as CSV" : "binary";
            throw new InputException($"{path}: expected text, but it is {found}");
        }

        using var reader = new StreamReader(UserFile.OpenRead(path), EncodingOf(start));
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            // Joined files have a byte order mark in the middle, and old programs end a file with Ctrl-Z.
            string text = line.Trim('\uFEFF', '\u001A');
            if (!string.IsNullOrWhiteSpace(text))
            {
                yield return (number, text);
            }
        }
    }

    /// <summary>Returns a file's first bytes as text, or null if they are not text.</summary>
    public static string? Decode(byte[] start)
    {
        using var reader = new StreamReader(new MemoryStream(start), EncodingOf(start));
        return reader.ReadToEnd() is var text && text.Contains('\0') ? null : text;
    }

    /// <summary>Returns the encoding to use if there is no byte order mark. The last character may be cut.</summary>
    private static Encoding EncodingOf(byte[] start) => start switch
    {
        [> 0, 0, > 0, 0, ..] => Encoding.Unicode,
        _ when Utf8.IsValid(start.AsSpan(0, Array.FindLastIndex(start, each => each < 0x80) + 1)) => Encoding.UTF8,
        _ => Encoding.Latin1,
    };
}
