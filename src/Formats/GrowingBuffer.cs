namespace XlIrsRx.Formats;

/// <summary>A reusable buffer that grows with the bytes that really come, whatever length a file claims.</summary>
internal sealed class GrowingBuffer
{
    private byte[] _bytes = new byte[4096];

    /// <summary>Reads <paramref name="length"/> bytes, or fewer if the stream ends. Each call reuses them.</summary>
    public ReadOnlyMemory<byte> Fill(Stream source, int length)
    {
        int filled = 0;
        while (filled < length)
        {
            if (filled == _bytes.Length)
            {
                Array.Resize(ref _bytes, 2 * filled);
            }

            int count = source.Read(_bytes, filled, Math.Min(length, _bytes.Length) - filled);
            if (count == 0)
            {
                break;
            }

            filled += count;
        }

        return _bytes.AsMemory(0, filled);
    }
}
