using System.Text;
using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Tables;

/// <param name="Number">From 1.</param>
/// <param name="HasLineEnd">False only for a last line that the file ends in.</param>
internal readonly record struct TextLine(int Number, string Text, bool HasLineEnd);

/// <summary>Reads text in UTF-8, or in UTF-16 with a byte order mark, with any line ends.</summary>
/// <remarks>Latin-1 is read too, but each of its characters beyond ASCII becomes <see cref="Unreadable"/>.</remarks>
internal static class TextFile
{
    /// <summary>Unicode's replacement character, which stands for a byte that is not UTF-8.</summary>
    public const char Unreadable = '\uFFFD';

    /// <summary>Yields each line that is not blank.</summary>
    /// <exception cref="InputException">The file cannot be read, or is not text.</exception>
    public static IEnumerable<TextLine> Lines(string path)
    {
        byte[] start = UserFile.Peek(path);
        if (Decode(start) is null)
        {
            string found = start.StartsWith("PK"u8)
                ? "a workbook; save it as CSV"
                : "binary, or UTF-16 without a byte order mark";
            throw new InputException($"{path}: expected text, but it is {found}");
        }

        using var reader = new StreamReader(UserFile.OpenRead(path));
        var line = new StringBuilder();
        for (int number = 1, character = 0; character >= 0; number++, line.Clear())
        {
            // ReadLine would not tell whether the last line has an end.
            while ((character = reader.Read()) is >= 0 and not ('\r' or '\n'))
            {
                line.Append((char)character);
            }

            if (character == '\r' && reader.Peek() == '\n')
            {
                reader.Read();
            }

            // Joined files have a byte order mark in the middle, and old programs end a file with Ctrl-Z.
            string text = line.ToString().Trim('\uFEFF', '\u001A');
            if (!string.IsNullOrWhiteSpace(text))
            {
                yield return new TextLine(number, text, HasLineEnd: character >= 0);
            }
        }
    }

    /// <summary>Returns a file's first bytes as text, or null if they are not text.</summary>
    public static string? Decode(byte[] start)
    {
        using var reader = new StreamReader(new MemoryStream(start));
        return reader.ReadToEnd() is var text && text.Contains('\0') ? null : text;
    }
}
