using XlIrsRx.Contract;

namespace XlIrsRx.Formats.Iq;

/// <summary>A file on disk or in an archive.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Open">Starts at its first byte. Several readers may be open at once.</param>
internal sealed record StoredFile(string Name, long Length, Func<ForwardReader> Open)
{
    /// <summary>Returns null if there is no such file.</summary>
    public static StoredFile? OnDisk(string path) => !File.Exists(path) ? null : new StoredFile(
        path,
        UserFile.Resolve(path) is { Exists: true } file ? file.Length : 0,
        () => new ForwardReader(UserFile.OpenRead(path)));

    /// <summary>Returns all of a file that describes recordings.</summary>
    public byte[] ReadDescription()
    {
        if (Length > JsonFile.MaxCharacters)
        {
            throw new InputException($"{Name}: a description must be under {JsonFile.MaxCharacters >> 20} MiB");
        }

        // An archive may lie about the length.
        using ForwardReader reader = Open();
        List<byte> bytes = [];
        Span<byte> block = stackalloc byte[4096];
        while (bytes.Count < Length && reader.ReadAt(bytes.Count, block) is > 0 and int read)
        {
            bytes.AddRange(block[..read]);
        }

        return [.. bytes];
    }
}

/// <summary>Reads a stream at rising positions, which works inside a compressed archive too.</summary>
/// <param name="owner">What the stream belongs to, if closing the stream is not enough.</param>
internal sealed class ForwardReader(Stream stream, IDisposable? owner = null) : IDisposable
{
    private long _position;

    /// <summary>Why the stream ended early, if it has said so.</summary>
    public string? Fault { get; private set; }

    /// <summary>Whether an exception is a decompressor's or an archive's way of saying that its input is bad.</summary>
    public static bool IsDamage(Exception fault) =>
        fault is InvalidDataException or EndOfStreamException or SharpCompress.Common.SharpCompressException;

    /// <summary>Returns how many bytes there were, which is fewer than wanted only where the stream ends.</summary>
    /// <param name="position">Not before the end of the last read.</param>
    public int ReadAt(long position, Span<byte> destination)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(position, _position);
        if (stream.CanSeek && position > _position)
        {
            stream.Position = _position = Math.Min(position, stream.Length);
        }

        Span<byte> skipped = stackalloc byte[4096];
        while (_position < position && Fill(skipped[..(int)Math.Min(skipped.Length, position - _position)]) > 0)
        {
        }

        return _position == position ? Fill(destination) : 0;
    }

    public void Dispose()
    {
        stream.Dispose();
        owner?.Dispose();
    }

    private int Fill(Span<byte> destination)
    {
        int total = 0;
        try
        {
            while (Fault is null && total < destination.Length
                && stream.Read(destination[total..]) is > 0 and int count)
            {
                total += count;
            }
        }
        catch (Exception fault) when (IsDamage(fault))
        {
            Fault = fault.Message.TrimEnd('.');
        }

        _position += total;
        return total;
    }
}
