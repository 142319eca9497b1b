using System.Buffers.Binary;
using System.Text;

namespace XlIrsRx.Formats.Mcap;

/// <summary>Takes a record's fields in order. Those that nobody asks for are ignored, as the format requires.</summary>
/// <remarks>A field that would overrun the record throws <see cref="InvalidDataException"/>.</remarks>
internal struct FieldReader(ReadOnlyMemory<byte> body)
{
    // Names are kept for the whole read, so a file must not be able to fill memory with them.
    private const int MaxTextBytes = 256;

    /// <summary>What has not been taken yet.</summary>
    public ReadOnlyMemory<byte> Rest { get; private set; } = body;

    public byte U8() => Take(sizeof(byte)).Span[0];

    public ushort U16() => BinaryPrimitives.ReadUInt16LittleEndian(Take(sizeof(ushort)).Span);

    public uint U32() => BinaryPrimitives.ReadUInt32LittleEndian(Take(sizeof(uint)).Span);

    public ulong U64() => BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)).Span);

    /// <summary>Takes a string, and returns at most its first 256 bytes.</summary>
    public string Text()
    {
        ReadOnlySpan<byte> text = Take(U32()).Span;
        return Encoding.UTF8.GetString(text[..Math.Min(text.Length, MaxTextBytes)]);
    }

    public ReadOnlyMemory<byte> Take(ulong length)
    {
        if (length > (ulong)Rest.Length)
        {
            throw new InvalidDataException($"a field of {length} bytes stands where only {Rest.Length} are left");
        }

        ReadOnlyMemory<byte> field = Rest[..(int)length];
        Rest = Rest[(int)length..];
        return field;
    }
}
