using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace XlIrsRx.Formats.Arrays.NumPy;

/// <summary>The start of a .npy file: a magic, a version, and a Python dictionary that describes the array.</summary>
/// <param name="Type">Null for objects, records and whatever else is not plain numbers or text.</param>
/// <param name="Shape">Text has a last axis for its characters.</param>
internal sealed partial record NpyHeader(NumberType? Type, bool IsComplex, bool FortranOrder, long[] Shape)
{
    private const int Alignment = 64;
    private const int MaxBytes = 1 << 20;
    private const string Kinds = "biufU";

    public static ReadOnlySpan<byte> Magic => [0x93, 0x4E, 0x55, 0x4D, 0x50, 0x59];

    /// <param name="length">How many bytes were read, and so where the values start.</param>
    /// <exception cref="InvalidDataException">It is no such header.</exception>
    public static NpyHeader Read(Stream file, out int length)
    {
        Span<byte> start = stackalloc byte[Magic.Length + 2], size = stackalloc byte[sizeof(uint)];
        file.ReadExactly(start);
        if (!start.StartsWith(Magic) || start[Magic.Length] is < 1 or > 3)
        {
            throw new InvalidDataException("it is no .npy file of versions 1 to 3");
        }

        int sizeBytes = start[Magic.Length] == 1 ? sizeof(ushort) : sizeof(uint);
        file.ReadExactly(size[..sizeBytes]);
        uint textBytes = BinaryPrimitives.ReadUInt32LittleEndian(size);
        byte[] text = textBytes <= MaxBytes
            ? new byte[textBytes]
            : throw new InvalidDataException($"its header claims {textBytes} bytes");
        file.ReadExactly(text);
        length = start.Length + sizeBytes + text.Length;
        return Parse(Encoding.Latin1.GetString(text));
    }

    public byte[] ToBytes()
    {
        NumberType type = Type!.Value;
        bool isText = type.Kind == NumberKind.Text;
        string descr = isText ? $"<U{Shape[^1]}"
            : IsComplex ? $"<c{2 * type.Bytes}"
            : $"{(type.Bytes == 1 ? '|' : '<')}{Kinds[(int)type.Kind]}{type.Bytes}";
        string shape = string.Concat(Shape.SkipLast(isText ? 1 : 0).Select(length => $"{length}, ")).TrimEnd();
        string text = $"{{'descr': '{descr}', 'fortran_order': {FortranOrder}, 'shape': ({shape}), }}";
        int before = Magic.Length + 4, size = ((before + text.Length + Alignment) / Alignment * Alignment) - before;
        return [.. Magic, 1, 0, (byte)size, (byte)(size >> 8), .. Encoding.ASCII.GetBytes(text.PadRight(size - 1)), 10];
    }

    private static NpyHeader Parse(string text)
    {
        (Match order, Match shape) = (OrderEntry().Match(text), ShapeEntry().Match(text));
        if (!order.Success || !shape.Success)
        {
            throw new InvalidDataException("its header gives no fortran_order or no shape");
        }

        long[] lengths = [.. shape.Groups[1].Captures.Select(each => Whole(each.Value))];
        var header = new NpyHeader(null, false, order.Groups[1].Value == "True", lengths);
        if (TypeEntry().Match(text) is not { Success: true, Groups: [_, var endian, var kind, var size] })
        {
            return header;
        }

        (bool big, long bytes) = (endian.Value == ">", Whole(size.Value));
        return (kind.Value, bytes) switch
        {
            ("U", _) => header with { Type = new(NumberKind.Text, 4, big), Shape = [.. lengths, bytes] },
            ("c", 8 or 16) => header with { Type = new(NumberKind.Float, (int)bytes / 2, big), IsComplex = true },
            ("b", 1) or ("i" or "u", 1 or 2 or 4 or 8) or ("f", 2 or 4 or 8) =>
                header with { Type = new((NumberKind)Kinds.IndexOf(kind.Value[0]), (int)bytes, big) },
            _ => header,
        };
    }

    private static long Whole(string digits) => long.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])([0-9]{1,9})['"]""")]
    private static partial Regex TypeEntry();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*(True|False)""")]
    private static partial Regex OrderEntry();

    // Python 2 wrote an L after each length.
    [GeneratedRegex("""['"]shape['"]\s*:\s*\(\s*(?:([0-9]{1,18})L?\s*(?:,\s*|(?=\)))){0,64}\)""")]
    private static partial Regex ShapeEntry();
}
