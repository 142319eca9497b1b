using System.Runtime.InteropServices;

namespace XlIrsRx.Formats.Arrays;

internal enum NumberKind
{
    Boolean,
    Signed,
    Unsigned,
    Float,

    /// <summary>The code of one character.</summary>
    Text,
}

/// <summary>How one real number, or one part of a complex number, is stored.</summary>
/// <param name="Bytes">1, 2, 4 or 8; also 3 if it is signed.</param>
internal readonly record struct NumberType(NumberKind Kind, int Bytes, bool BigEndian = false)
{
    public double Read(ReadOnlySpan<byte> stored)
    {
        if (BigEndian)
        {
            Span<byte> reversed = stackalloc byte[Bytes];
            stored[..Bytes].CopyTo(reversed);
            reversed.Reverse();
            return (this with { BigEndian = false }).Read(reversed);
        }

        return (Kind, Bytes) switch
        {
            (NumberKind.Float, 8) => MemoryMarshal.Read<double>(stored),
            (NumberKind.Float, 4) => MemoryMarshal.Read<float>(stored),
            (NumberKind.Float, _) => (double)MemoryMarshal.Read<Half>(stored),
            (NumberKind.Signed, 8) => MemoryMarshal.Read<long>(stored),
            (NumberKind.Signed, 4) => MemoryMarshal.Read<int>(stored),
            (NumberKind.Signed, 3) => ((sbyte)stored[2] << 16) | MemoryMarshal.Read<ushort>(stored),
            (NumberKind.Signed, 2) => MemoryMarshal.Read<short>(stored),
            (NumberKind.Signed, _) => (sbyte)stored[0],
            (_, 8) => MemoryMarshal.Read<ulong>(stored),
            (_, 4) => MemoryMarshal.Read<uint>(stored),
            (_, 2) => MemoryMarshal.Read<ushort>(stored),
            _ => stored[0],
        };
    }

    /// <summary>Returns the name that NumPy gives this type, or the complex type with such parts.</summary>
    public string Name(bool complex) => Kind switch
    {
        NumberKind.Boolean => "bool",
        NumberKind.Text => "text",
        NumberKind.Float => complex ? $"complex{16 * Bytes}" : $"float{8 * Bytes}",
        _ => $"{(complex ? "complex " : "")}{(Kind == NumberKind.Unsigned ? "u" : "")}int{8 * Bytes}",
    };
}
