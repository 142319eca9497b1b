using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>One of MATLAB's classes of plain arrays.</summary>
/// <param name="Code">In a v5 matrix's flags.</param>
/// <param name="Storage">The v5 element type that holds such values as they are.</param>
internal sealed record MatClass(string Name, int Code, int Storage, NumberType Type);

/// <summary>What the readers and writers of MAT-files share: the header, and the codes of the types.</summary>
internal static class MatFormat
{
    public const int HeaderBytes = 128, Hdf5Offset = 512;
    public const int Version5 = 0x0100, Version73 = 0x0200;

    /// <summary>Types of v5 elements.</summary>
    public const int Int8 = 1, Int32 = 5, UInt32 = 6, Matrix = 14, Compressed = 15, Utf8 = 16, Utf16 = 17, Utf32 = 18;

    /// <summary>Bits of a v5 matrix's flags, whose low byte is its class.</summary>
    public const int LogicalFlag = 0x200, ComplexFlag = 0x800;

    private const int TextBytes = 116, VersionOffset = 124;

    public static ReadOnlySpan<byte> Hdf5Magic => [0x89, 0x48, 0x44, 0x46, 0x0D, 0x0A, 0x1A, 0x0A];

    /// <summary>In v5 a logical array is a uint8 one with a flag, and so comes after it here.</summary>
    public static IReadOnlyList<MatClass> Classes { get; } =
    [
        new("double", 6, 9, new(NumberKind.Float, 8)),
        new("single", 7, 7, new(NumberKind.Float, 4)),
        new("int8", 8, 1, new(NumberKind.Signed, 1)),
        new("uint8", 9, 2, new(NumberKind.Unsigned, 1)),
        new("int16", 10, 3, new(NumberKind.Signed, 2)),
        new("uint16", 11, 4, new(NumberKind.Unsigned, 2)),
        new("int32", 12, 5, new(NumberKind.Signed, 4)),
        new("uint32", 13, 6, new(NumberKind.Unsigned, 4)),
        new("int64", 14, 12, new(NumberKind.Signed, 8)),
        new("uint64", 15, 13, new(NumberKind.Unsigned, 8)),
        new("logical", 9, 2, new(NumberKind.Boolean, 1)),
        new("char", 4, Utf16, new(NumberKind.Text, 2)),
    ];

    /// <summary>Returns the version that a file's header gives, or 0 if it has none.</summary>
    public static int VersionOf(ReadOnlySpan<byte> start) =>
        start.Length < HeaderBytes ? 0 : start[VersionOffset..HeaderBytes] switch
        {
            [var low, var high, (byte)'I', (byte)'M'] => (high << 8) | low,
            [var high, var low, (byte)'M', (byte)'I'] => (high << 8) | low,
            _ => 0,
        };

    public static byte[] Header(int version)
    {
        string text = version == Version5
            ? "MATLAB 5.0 MAT-file, written by xlirsrx"
            : "MATLAB 7.3 MAT-file, written by xlirsrx, HDF5 schema 1.00 .";
        return [.. Encoding.ASCII.GetBytes(text.PadRight(TextBytes)), .. new byte[9], (byte)(version >> 8), .. "IM"u8];
    }
}
