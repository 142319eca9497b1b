namespace XlIrsRx.Formats;

/// <summary>A file that we write, whose every failure is an <see cref="IOException"/> that names it.</summary>
/// <remarks>
/// .NET reports a limit on the size of files, such as FAT32's or that of <c>ulimit -f</c>, as an argument out of range.
/// Closing reports no failure, so whoever needs the content calls <see cref="Flush"/> first. It owns the file.
/// </remarks>
/// <param name="name">Completes "cannot write ...".</param>
internal sealed class OutputStream(Stream file, string name) : Stream
{
    private const string TooLarge = "it has reached the largest size that the system allows";

    public override bool CanRead => file.CanRead;

    public override bool CanSeek => file.CanSeek;

    public override bool CanWrite => file.CanWrite;

    public override long Length => file.Length;

    public override long Position { get => file.Position; set => Seek(value, SeekOrigin.Begin); }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    // Reading and seeking write out the file's buffer, so they can fail as writing does.
    public override int Read(Span<byte> buffer) => Guard(buffer, static (file, buffer) => file.Read(buffer));

    public override long Seek(long offset, SeekOrigin origin) =>
        Guard((offset, origin), static (file, place) => file.Seek(place.offset, place.origin));

    public override void Write(ReadOnlySpan<byte> buffer) => Guard(buffer, static (file, bytes) =>
    {
        file.Write(bytes);
        return 0;
    });

    public override void SetLength(long value) => Guard(value, static (file, length) =>
    {
        file.SetLength(length);
        return 0;
    });

    public override void Flush() => Guard(0, static (file, _) =>
    {
        file.Flush();
        return 0;
    });

    protected override void Dispose(bool disposing)
    {
        try
        {
            file.Dispose();
        }
        catch (Exception fault) when (fault is IOException or ArgumentOutOfRangeException)
        {
            // What was still buffered belongs to a file that is being discarded.
        }

        base.Dispose(disposing);
    }

    private TResult Guard<TArgument, TResult>(TArgument argument, Func<Stream, TArgument, TResult> operation)
        where TArgument : allows ref struct
    {
        try
        {
            return operation(file, argument);
        }
        catch (Exception fault) when (fault is IOException or ArgumentOutOfRangeException)
        {
            throw new IOException($"cannot write {name}: {(fault is IOException ? fault.Message : TooLarge)}", fault);
        }
    }
}
