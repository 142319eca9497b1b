using System.Buffers.Binary;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Reads the messages of GNU Radio's ZeroMQ sinks, which announce neither their type nor their tags.</summary>
internal static class SinkMessage
{
    public const string SizeHint =
        "check --sample-format, and that the sink's vector length is its number of chains, "
        + "with any --reference-chain";

    private const int HeaderBytes = 19;

    private static ReadOnlySpan<byte> MagicAndVersion => [0xF0, 0x5F, 0x01];

    /// <param name="counted">The index to give a message without a header.</param>
    /// <exception cref="InvalidDataException">The message is malformed.</exception>
    public static Items Read(ReadOnlyMemory<byte> message, bool hasTags, int itemBytes, ulong counted)
    {
        bool hasHeader = LooksLikeHeader(message.Span);
        if (hasHeader && !hasTags)
        {
            throw new InvalidDataException("it starts with tags: give --source-tags, or turn off the sink's pass_tags");
        }

        if (hasTags && !message.Span.StartsWith(MagicAndVersion))
        {
            throw new InvalidDataException(message.Span.StartsWith(MagicAndVersion[..2]) && message.Length > 2
                ? $"its header has version {message.Span[2]}, and only 1 is known"
                : "it has no header: set the sink's pass_tags, or leave out --source-tags");
        }

        Items items = hasTags ? WithTags(message) : new Items(counted, message, []);
        return items.Bytes.Length % itemBytes == 0
            ? items
            : throw new InvalidDataException(
                $"its {items.Bytes.Length} bytes of samples are no whole items of {itemBytes}: {SizeHint}");
    }

    // Samples start with the same three bytes now and then, but do not go on with so small a count.
    private static bool LooksLikeHeader(ReadOnlySpan<byte> message) =>
        message.Length >= HeaderBytes && message.StartsWith(MagicAndVersion)
        && BinaryPrimitives.ReadUInt64LittleEndian(message[11..]) < (ulong)message.Length;

    private static Items WithTags(ReadOnlyMemory<byte> message)
    {
        var reader = new PmtReader(message.Span[MagicAndVersion.Length..]);
        ulong index = BinaryPrimitives.ReadUInt64LittleEndian(reader.Take(8));
        List<StreamTag> tags = [];
        for (ulong left = BinaryPrimitives.ReadUInt64LittleEndian(reader.Take(8)); left > 0; left--)
        {
            ulong item = BinaryPrimitives.ReadUInt64LittleEndian(reader.Take(8));
            ReadOnlySpan<byte> key = PmtReader.AsSymbol(reader.Next()), value = reader.Next();

            // The name of the block that made the tag.
            reader.Next();
            if (key.SequenceEqual("rx_rate"u8))
            {
                tags.Add(new RateTag(
                    item, PmtReader.AsNumber(value) ?? throw new InvalidDataException("its rx_rate is no number")));
            }
            else if (key.SequenceEqual("rx_time"u8))
            {
                tags.Add(PmtReader.AsTwoNumbers(value) is var (seconds, fraction)
                    && seconds >= 0 && double.IsFinite(fraction)
                    ? new TimeTag(item, (ulong)seconds, fraction)
                    : throw new InvalidDataException("its rx_time is not whole seconds and a fraction"));
            }
        }

        return new Items(index, message[^reader.Rest.Length..], tags);
    }
}
