using System.Buffers;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Contract;

/// <summary>Parses protobuf messages that come from outside, once their fields have been counted.</summary>
/// <remarks>Two bytes make an empty Pilot of over a hundred, so a message's length does not bound its memory.</remarks>
internal static class MessageReader
{
    /// <summary>This much of a packed list of numbers counts as one field.</summary>
    private const int PackedBytesPerField = 16;

    /// <exception cref="InputException">It has more than <see cref="LinkLimits.MessageFields"/> fields.</exception>
    /// <exception cref="InvalidProtocolBufferException">It is no such message.</exception>
    public static IMessage Parse(MessageDescriptor type, ReadOnlySequence<byte> message) =>
        message.Length > LinkLimits.MessageFields && CountFields(type, message) > LinkLimits.MessageFields
            ? throw new InputException(
                $"a {type.Name} may have {LinkLimits.MessageFields} fields in all; send fewer pilots at a time")
            : type.Parser.ParseFrom(message);

    // It stops at what is malformed, where the parser stops too. None of our message types is recursive.
    private static long CountFields(MessageDescriptor type, ReadOnlySequence<byte> message)
    {
        var reader = new SequenceReader<byte>(message);
        long count = 0;
        for (; count <= LinkLimits.MessageFields && !reader.End; count++)
        {
            uint tag = (uint)ReadVarint(ref reader);
            switch (WireFormat.GetTagWireType(tag))
            {
                case WireFormat.WireType.Varint:
                    ReadVarint(ref reader);
                    break;
                case WireFormat.WireType.Fixed32:
                    Take(ref reader, sizeof(uint));
                    break;
                case WireFormat.WireType.Fixed64:
                    Take(ref reader, sizeof(ulong));
                    break;
                case WireFormat.WireType.LengthDelimited:
                    uint length = (uint)ReadVarint(ref reader);
                    count += CountInside(
                        type.FindFieldByNumber(WireFormat.GetTagFieldNumber(tag)), Take(ref reader, length));
                    break;
            }
        }

        return count;
    }

    private static long CountInside(FieldDescriptor? field, ReadOnlySequence<byte> content) => field?.FieldType switch
    {
        FieldType.Message => CountFields(field.MessageType, content),
        null or FieldType.Bytes or FieldType.String => 0,
        _ => content.Length / PackedBytesPerField,
    };

    private static ReadOnlySequence<byte> Take(ref SequenceReader<byte> reader, uint bytes)
    {
        reader.TryReadExact((int)Math.Min(bytes, reader.Remaining), out ReadOnlySequence<byte> taken);
        return taken;
    }

    private static ulong ReadVarint(ref SequenceReader<byte> reader)
    {
        (ulong value, byte next) = (0, 0x80);
        for (int shift = 0; next >= 0x80 && shift < 70 && reader.TryRead(out next); shift += 7)
        {
            value |= (next & 0x7FUL) << shift;
        }

        return value;
    }
}
