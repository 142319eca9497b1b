using System.Buffers.Binary;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Iq;

/// <summary>IQ in a WAV file, as most software radio programs record it: I and Q are a pair of its channels.</summary>
/// <remarks>The file is a series of chunks, each a name, a 32-bit length and a body padded to an even length.</remarks>
internal static class WavFile
{
    private const int FirstChunk = 12, ChunkHeaderBytes = 8, MaxChunks = 1000;
    private const int IntegerFormat = 1, FloatFormat = 3, ExtensibleFormat = 0xFFFE, SubFormatOffset = 24;

    /// <summary>RF64 and BW64 are the forms for files beyond 4 GiB.</summary>
    public static bool IsShownBy(ReadOnlySpan<byte> start) => start.Length >= FirstChunk
        && (start.StartsWith("RIFF"u8) || start.StartsWith("RF64"u8) || start.StartsWith("BW64"u8))
        && start[8..].StartsWith("WAVE"u8);

    /// <exception cref="InputException">Its header is damaged, or describes no IQ.</exception>
    public static IqRecording Open(StoredFile file)
    {
        using ForwardReader reader = file.Open();
        (byte[]? format, long? longLength) = (null, null);
        byte[] header = new byte[ChunkHeaderBytes];
        long position = FirstChunk;
        for (int chunk = 0; chunk < MaxChunks && reader.ReadAt(position, header) == header.Length; chunk++)
        {
            long length = BinaryPrimitives.ReadUInt32LittleEndian(header.AsSpan(4));
            position += ChunkHeaderBytes;
            if (header.StartsWith("data"u8) && format is not null)
            {
                return Describe(file, format, position, length == uint.MaxValue ? longLength ?? 0 : length);
            }

            byte[] body = new byte[SubFormatOffset + sizeof(ushort)];
            reader.ReadAt(position, body.AsSpan(0, (int)Math.Min(length, body.Length)));
            if (header.StartsWith("fmt "u8))
            {
                format = body;
            }
            else if (header.StartsWith("ds64"u8))
            {
                longLength = BinaryPrimitives.ReadInt64LittleEndian(body.AsSpan(8));
            }

            position += length + (length % 2);
        }

        throw new InputException($"{file.Name}: its WAV header is damaged; expected a 'fmt ' chunk and then 'data'");
    }

    private static IqRecording Describe(StoredFile file, byte[] format, long start, long statedBytes)
    {
        int Field(int offset) => BinaryPrimitives.ReadUInt16LittleEndian(format.AsSpan(offset));
        (int tag, int channels, int bits) = (Field(0), Field(2), Field(14));
        NumberKind kind = (tag == ExtensibleFormat ? Field(SubFormatOffset) : tag, bits) switch
        {
            (IntegerFormat, 8) => NumberKind.Unsigned,
            (IntegerFormat, 16 or 24 or 32) => NumberKind.Signed,
            (FloatFormat, 32 or 64) => NumberKind.Float,
            _ => throw new InputException(
                $"{file.Name}: it is WAV of format {tag} with {bits} bits; expected plain integers or floating point"),
        };
        if (channels is 0 or > IqRecording.MaxChannels || (channels > 1 && channels % 2 == 1))
        {
            throw new InputException($"{file.Name}: it has {channels} WAV channels; expected pairs of I and Q");
        }

        // A recorder that is killed leaves a length of 0, and one that passes 4 GiB lets the length wrap.
        long present = file.Length - start;
        long bytes = statedBytes <= 0 ? present : statedBytes + (Math.Max(0, present - statedBytes) >> 32 << 32);
        var type = SampleType.Of(new NumberType(kind, bits / 8), isComplex: channels > 1);
        IqRecording recording = IqRecording.Unbroken(file, type, (channels + 1) / 2, start, Math.Min(bytes, present));
        return recording with
        {
            SampleRateHz = BinaryPrimitives.ReadUInt32LittleEndian(format.AsSpan(4)),
            Damage = bytes <= present
                ? recording.Damage
                : [$"{file.Name}: it is cut short, with {present} of the {bytes} bytes that its header promises"],
        };
    }
}
