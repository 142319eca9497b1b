namespace XlIrsRx.Formats;

/// <summary>Shows us what a library reads, so that we can stop it before it believes a false size.</summary>
/// <remarks>It owns the stream that it reads.</remarks>
internal abstract class WatchedStream(Stream source) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => source.CanSeek;

    public override bool CanWrite => false;

    public override long Length => source.Length;

    public override long Position { get => source.Position; set => source.Position = value; }

    protected Stream Source => source;

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        int count = source.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        Check(buffer[..count], buffer.Length);
        return count;
    }

    public override long Seek(long offset, SeekOrigin origin) => source.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    /// <summary>Sees each read before the library does.</summary>
    /// <param name="wanted">More than were read only at the end of the file.</param>
    /// <exception cref="InvalidDataException">The library must not go on.</exception>
    protected abstract void Check(ReadOnlySpan<byte> read, int wanted);

    protected override void Dispose(bool disposing)
    {
        source.Dispose();
        base.Dispose(disposing);
    }
}
