using System.Buffers;
using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace XlIrsRx.Formats.Mcap;

/// <summary>Lays out MCAP records in memory: <see cref="Begin"/>, the fields in order, <see cref="End"/>.</summary>
internal sealed class RecordBuffer
{
    private readonly ArrayBufferWriter<byte> _bytes = new();
    private int _bodyStart;

    public int Length => _bytes.WrittenCount;

    /// <summary>All that was added since <see cref="Clear"/>. Stale after the next change.</summary>
    public ReadOnlySpan<byte> Bytes => _bytes.WrittenSpan;

    public void Clear() => _bytes.ResetWrittenCount();

    public RecordBuffer Begin(Opcode opcode)
    {
        U8((byte)opcode).U64(0);
        _bodyStart = Length;
        return this;
    }

    /// <summary>Fills in the record's length.</summary>
    /// <param name="bytesToFollow">How much of its body the caller has yet to add.</param>
    public void End(int bytesToFollow = 0)
    {
        Span<byte> length = MemoryMarshal.AsMemory(_bytes.WrittenMemory).Span[(_bodyStart - sizeof(long))..];
        BinaryPrimitives.WriteInt64LittleEndian(length, Length - _bodyStart + bytesToFollow);
    }

    public RecordBuffer U8(byte value) => Integer(value);

    public RecordBuffer U16(int value) => Integer(checked((ushort)value));

    public RecordBuffer U32(long value) => Integer(checked((uint)value));

    public RecordBuffer U64(long value) => Integer(checked((ulong)value));

    public RecordBuffer Text(string value) => Sized(Encoding.UTF8.GetBytes(value));

    public RecordBuffer Sized(ReadOnlySpan<byte> value) => U32(value.Length).Raw(value);

    public RecordBuffer Raw(ReadOnlySpan<byte> value)
    {
        _bytes.Write(value);
        return this;
    }

    private RecordBuffer Integer<T>(T value)
        where T : IBinaryInteger<T>
    {
        _bytes.Advance(value.WriteLittleEndian(_bytes.GetSpan(value.GetByteCount())));
        return this;
    }
}
