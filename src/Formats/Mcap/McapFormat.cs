namespace XlIrsRx.Formats.Mcap;

/// <summary>The framing of an MCAP file (https://mcap.dev/spec): records between two copies of a magic.</summary>
internal static class McapFormat
{
    /// <summary>A record is a u8 opcode, a u64 length and that many bytes. Integers are little-endian.</summary>
    public const int RecordPrefixBytes = 9;

    /// <summary>The largest record that is read, and the most that a chunk may unpack to.</summary>
    public const int MaxRecordBytes = 128 << 20;

    public static ReadOnlySpan<byte> Magic => [0x89, 0x4D, 0x43, 0x41, 0x50, 0x30, 0x0D, 0x0A];
}

/// <summary>The kinds of record that we write. A reader skips all others.</summary>
internal enum Opcode : byte
{
    Invalid = 0x00,
    Header = 0x01,
    Footer = 0x02,
    Schema = 0x03,
    Channel = 0x04,
    Message = 0x05,
    Chunk = 0x06,
    MessageIndex = 0x07,
    ChunkIndex = 0x08,
    Statistics = 0x0B,
    SummaryOffset = 0x0E,
    DataEnd = 0x0F,
}

/// <summary>A stream of messages of one type.</summary>
/// <param name="SchemaName">The type, such as <c>xlirsrx.v1.RunRequest</c>; empty if the file gives none.</param>
internal sealed record McapChannel(string Topic, string Encoding, string SchemaName);

/// <summary>One message of a file.</summary>
/// <param name="Offset">Where in the file its record starts, or the chunk that holds it.</param>
/// <param name="Data">The reader's own memory: stale after its next read.</param>
internal readonly record struct McapMessage(
    McapChannel Channel, uint Sequence, ulong LogTimeNs, long Offset, ReadOnlyMemory<byte> Data);

/// <summary>A place where something is missing from a file, or cannot be trusted.</summary>
/// <param name="Offset">Where in the file the affected record starts.</param>
internal sealed record Damage(long Offset, string Cause)
{
    public override string ToString() => $"at byte {Offset}: {Cause}";
}
