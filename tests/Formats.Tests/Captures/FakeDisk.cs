namespace XlIrsRx.Formats.Tests.Captures;

/// <summary>A file in memory that can fill up or hang. The recorder's thread writes while a test's looks on.</summary>
internal sealed class FakeDisk : MemoryStream
{
    private readonly Lock _gate = new();
    private volatile int _capacityBytes = int.MaxValue;

    /// <summary>A write that would pass this size stores what fits, and throws.</summary>
    public int CapacityBytes { get => _capacityBytes; set => _capacityBytes = value; }

    /// <summary>Writes block while this is reset.</summary>
    public ManualResetEventSlim Responding { get; } = new(initialState: true);

    /// <summary>What would be left if the process were killed now.</summary>
    public byte[] Snapshot()
    {
        lock (_gate)
        {
            return ToArray();
        }
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        Responding.Wait();
        lock (_gate)
        {
            int count = (int)Math.Min(buffer.Length, CapacityBytes - Position);
            Write(buffer[..count].ToArray(), 0, count);
            if (count < buffer.Length)
            {
                throw new IOException("No space left on device");
            }
        }
    }
}
