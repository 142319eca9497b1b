using System.Text;
using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Tables;

/// <summary>A CSV file that grows by whole rows, and that a later run can take up however the last one ended.</summary>
/// <remarks>One process at a time holds the file. Any thread may append.</remarks>
internal sealed class CsvJournal : IDisposable
{
    private readonly Lock _gate = new();
    private readonly OutputStream _file;

    private CsvJournal(OutputStream file) => _file = file;

    /// <summary>Opens or creates the file, and hands over its rows. A last row that was cut short is dropped.</summary>
    /// <param name="read">Throws <see cref="FormatException"/> at a bad cell.</param>
    /// <exception cref="InputException">The file is another table, or damaged. It is left as it was.</exception>
    /// <exception cref="IOException">Another process holds it.</exception>
    public static CsvJournal Open(string path, IReadOnlyList<string> header, Action<string[]> read)
    {
        var file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        var journal = new CsvJournal(new OutputStream(file, $"'{path}'"));
        try
        {
            journal.Resume(path, header, read);
            return journal;
        }
        catch
        {
            journal.Dispose();
            throw;
        }
    }

    /// <summary>Hands a row to the operating system, so that it outlives the process.</summary>
    public void Append(IEnumerable<object> cells)
    {
        byte[] line = Encoding.UTF8.GetBytes(Csv.ToLine(cells));
        lock (_gate)
        {
            long end = _file.Position;
            try
            {
                _file.Write(line);
            }
            catch (IOException)
            {
                // Another thread's row must not be joined to half of this one.
                _file.SetLength(end);
                throw;
            }
        }
    }

    public void Dispose() => _file.Dispose();

    private void Resume(string path, IReadOnlyList<string> header, Action<string[]> read)
    {
        byte[] bytes = new byte[_file.Length];
        _file.ReadExactly(bytes);
        string text = Encoding.UTF8.GetString(bytes), headerLine = Csv.ToLine(header);
        if (!text.StartsWith(headerLine, StringComparison.Ordinal)
            && !headerLine.StartsWith(text, StringComparison.Ordinal))
        {
            throw new InputException($"'{path}' holds some other table; choose another folder");
        }

        // Only a line end shows that a row is whole: a row cut inside its last number would still parse.
        string[] lines = text.Split('\n')[..^1];
        for (int i = 1; i < lines.Length; i++)
        {
            try
            {
                string[] cells = Csv.Split(lines[i]);
                read(cells.Length == header.Count ? cells : throw new FormatException($"it has {cells.Length} cells"));
            }
            catch (Exception fault) when (fault is FormatException or OverflowException)
            {
                throw new InputException(
                    $"line {i + 1} of '{path}' is damaged ({fault.Message.TrimEnd('.')}); delete that line to go on",
                    fault);
            }
        }

        _file.SetLength(Array.LastIndexOf(bytes, (byte)'\n') + 1);
        if (lines.Length == 0)
        {
            Append(header);
        }
    }
}
