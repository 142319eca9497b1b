using System.Buffers.Binary;

namespace XlIrsRx.Hardware.Sources;

/// <summary>
/// Walks GNU Radio's serialised values (PMTs): a type byte, then a big-endian body of no stated length.
/// </summary>
/// <remarks>Whatever runs past the end, or has an unknown type, throws <see cref="InvalidDataException"/>.</remarks>
internal ref struct PmtReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    private enum Type : byte
    {
        True,
        False,
        Symbol,
        Int32,
        Double,
        Complex,
        Nil,
        Pair,
        Vector,
        Dictionary,
        UniformVector,
        UInt64,
        Tuple,
        Int64,
    }

    /// <summary>The size of a uniform vector's elements, by its kind.</summary>
    private static ReadOnlySpan<byte> ElementBytes => [1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16];

    /// <summary>Returns a symbol's text, or nothing if these bytes are another value.</summary>
    public static ReadOnlySpan<byte> AsSymbol(ReadOnlySpan<byte> value) =>
        (Type)value[0] == Type.Symbol ? value[3..] : [];

    /// <summary>Returns a real number of any type, or null if these bytes are another value.</summary>
    public static double? AsNumber(ReadOnlySpan<byte> value) => (Type)value[0] switch
    {
        Type.Double => BinaryPrimitives.ReadDoubleBigEndian(value[1..]),
        Type.Int32 => BinaryPrimitives.ReadInt32BigEndian(value[1..]),
        Type.Int64 => BinaryPrimitives.ReadInt64BigEndian(value[1..]),
        Type.UInt64 => BinaryPrimitives.ReadUInt64BigEndian(value[1..]),
        _ => null,
    };

    /// <summary>Returns a tuple or a pair of numbers, or null if these bytes are another value.</summary>
    public static (double First, double Second)? AsTwoNumbers(ReadOnlySpan<byte> value)
    {
        var reader = new PmtReader(value);
        var type = (Type)reader.Take(1)[0];
        return (type == Type.Pair || (type == Type.Tuple && reader.Count() == 2))
            && AsNumber(reader.Next()) is { } first && AsNumber(reader.Next()) is { } second
                ? (first, second)
                : null;
    }

    public ReadOnlySpan<byte> Take(long count)
    {
        if (count > Rest.Length)
        {
            throw new InvalidDataException("its tags run past its end");
        }

        ReadOnlySpan<byte> taken = Rest[..(int)count];
        Rest = Rest[(int)count..];
        return taken;
    }

    /// <summary>Returns the bytes of the next value, with all that it holds.</summary>
    /// <remarks>A dictionary nests as deep as it is long, so this counts values instead of recursing.</remarks>
    public ReadOnlySpan<byte> Next()
    {
        ReadOnlySpan<byte> start = Rest;
        for (long owed = 1; owed > 0; owed--)
        {
            var type = (Type)Take(1)[0];
            owed += type switch
            {
                Type.Pair or Type.Dictionary => 2,
                Type.Vector or Type.Tuple => Count(),
                _ => 0,
            };
            Take(type switch
            {
                Type.Symbol => BinaryPrimitives.ReadUInt16BigEndian(Take(2)),
                Type.Int32 => 4,
                Type.Double or Type.Int64 or Type.UInt64 => 8,
                Type.Complex => 16,
                Type.UniformVector => UniformBytes(),
                <= Type.Int64 => 0,
                _ => throw new InvalidDataException($"a tag holds a value of the unknown type 0x{(byte)type:X2}"),
            });
        }

        return start[..^Rest.Length];
    }

    private long Count() => BinaryPrimitives.ReadUInt32BigEndian(Take(4));

    private long UniformBytes()
    {
        byte kind = Take(1)[0];
        return kind < ElementBytes.Length
            ? (Count() * ElementBytes[kind]) + Take(1)[0]
            : throw new InvalidDataException($"a tag holds a vector of the unknown kind {kind}");
    }
}
