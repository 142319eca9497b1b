using System.Buffers.Binary;

namespace XlIrsRx.Formats.Iq;

/// <summary>Refuses a huge long name or extended header, for which the tar reader would allocate unasked.</summary>
internal sealed class TarGuard(Stream tar) : WatchedStream(tar)
{
    private const int HeaderBytes = 512, SizeAt = 124, SizeBytes = 12, TypeAt = 156;
    private const int MaxMetadataBytes = 1 << 20;

    protected override void Check(ReadOnlySpan<byte> read, int wanted)
    {
        if (read.Length == HeaderBytes && "xgLK"u8.Contains(read[TypeAt])
            && SizeOf(read.Slice(SizeAt, SizeBytes)) is > MaxMetadataBytes and var size)
        {
            throw new InvalidDataException($"a file's name or attributes claim {size} bytes");
        }
    }

    // It is in octal digits, or in binary after a mark.
    private static long SizeOf(ReadOnlySpan<byte> field)
    {
        if (field is [0x80, 0, 0, 0, .. var binary])
        {
            return BinaryPrimitives.ReadInt64BigEndian(binary);
        }

        long size = 0;
        for (field = field.TrimStart(" \0"u8); field is [>= (byte)'0' and <= (byte)'7', ..]; field = field[1..])
        {
            size = (8 * size) + (field[0] - '0');
        }

        return size;
    }
}
