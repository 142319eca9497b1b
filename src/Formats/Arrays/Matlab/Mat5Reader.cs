using System.IO.Compression;
using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Lists the arrays of a MAT-file that was saved with -v6 or -v7: one element each, plain or zipped.</summary>
internal sealed class Mat5Reader(ArrayFile file, bool bigEndian)
{
    private const int TagBytes = 8;
    private const int MaxHeaderPartBytes = 4096;
    private const int CellClass = 1, StructClass = 2, SparseClass = 5, OpaqueClass = 17;

    private readonly NumberType _word = new(NumberKind.Unsigned, 4, bigEndian);

    public static IEnumerable<StoredArray> List(ArrayFile file)
    {
        file.Content.Position = MatFormat.HeaderBytes - 1;
        return new Mat5Reader(file, bigEndian: file.Content.ReadByte() == 'I').List();
    }

    private IEnumerable<StoredArray> List()
    {
        for (long start = MatFormat.HeaderBytes, end; start < file.Content.Length; start = end)
        {
            file.Content.Position = start;
            (int type, long bytes, _) = ReadTag(file.Content);
            end = start + TagBytes + bytes;
            if (type is not (MatFormat.Matrix or MatFormat.Compressed) || end > file.Content.Length)
            {
                throw new InvalidDataException(type is MatFormat.Matrix or MatFormat.Compressed
                    ? $"it is cut short: the array at byte {start} should end at byte {end}"
                    : $"no array starts at byte {start}");
            }

            // The one without a name holds the insides of objects.
            if (bytes > 0 && Describe(start + TagBytes, bytes, type == MatFormat.Compressed) is { Name: not "" } array)
            {
                yield return array;
            }
        }
    }

    private StoredArray Describe(long start, long bytes, bool compressed)
    {
        using ZLibStream? inflated = compressed ? Inflate(start) : null;
        Stream matrix = (Stream?)inflated ?? file.Content;
        bytes = compressed ? ReadTag(matrix).Bytes : bytes;
        int flags = (int)ReadWords(matrix).FirstOrDefault(), code = flags & 0xFF;
        long[] shape = code == OpaqueClass ? [] : ReadWords(matrix);
        var array = new StoredArray(file.Path, Encoding.UTF8.GetString(ReadPart(matrix)), shape)
        {
            Type = (flags & MatFormat.LogicalFlag) != 0 && code != SparseClass
                ? new NumberType(NumberKind.Boolean, 1)
                : MatFormat.Classes.FirstOrDefault(each => each.Code == code)?.Type,
            OtherKind = code switch
            {
                CellClass => "cell",
                StructClass => "struct",
                SparseClass => "sparse",
                _ => "object",
            },
            IsComplex = (flags & MatFormat.ComplexFlag) != 0,
            IsColumnMajor = true,
        };
        return array.Type is null ? array
            : array.Count > bytes
                ? throw new InvalidDataException($"{array.Name} claims to be {array.ShapeText} in {bytes} bytes")
            : array with { Bytes = file.Deferred(array.Name, () => Locate(array, start, bytes, compressed)) };
    }

    private ZLibStream Inflate(long start)
    {
        file.Content.Position = start;
        return new ZLibStream(file.Content, CompressionMode.Decompress, leaveOpen: true);
    }

    private ArrayBytes Locate(StoredArray array, long start, long bytes, bool compressed)
    {
        Stream content = file.Content;
        if (compressed)
        {
            using ZLibStream inflated = Inflate(start);
            (content, start) = (file.Own(ScratchFile.Create()), TagBytes);
            ScratchFile.CopyBounded(inflated, TagBytes + bytes, content.Write);
        }

        // Its flags, its shape and its name.
        content.Position = start;
        _ = (ReadPart(content), ReadPart(content), ReadPart(content));
        long end = Math.Min(start + bytes, content.Length);
        return new ArrayBytes(
            content, SkipPlane(content, array, end), array.IsComplex ? SkipPlane(content, array, end) : null);
    }

    /// <summary>Each plane has a type of its own: MATLAB stores whole numbers in the narrowest that fits.</summary>
    private Plane SkipPlane(Stream content, StoredArray array, long end)
    {
        (int storage, long bytes, int padding) = ReadTag(content);
        NumberType type = storage switch
        {
            MatFormat.Utf8 => new NumberType(NumberKind.Text, 1),
            MatFormat.Utf32 => new NumberType(NumberKind.Text, 4),
            _ => MatFormat.Classes.FirstOrDefault(each => each.Storage == storage)?.Type
                ?? throw new InvalidDataException($"its values are of the unknown type {storage}"),
        };
        var plane = new Plane(content.Position, type.Bytes, type with { BigEndian = bigEndian });
        if (array.Count * type.Bytes > Math.Min(bytes, end - plane.Offset))
        {
            throw new InvalidDataException($"it has too few values for {array.ShapeText}");
        }

        content.Position += bytes + padding;
        return plane;
    }

    /// <summary>An element of up to four bytes may have a tag of four, with its length in the upper half.</summary>
    private (int Type, long Bytes, int Padding) ReadTag(Stream stream)
    {
        uint first = ReadWord(stream);
        (bool small, int type) = (first >> 16 != 0, (int)(first & 0xFFFF));
        long bytes = small ? first >> 16 : ReadWord(stream);
        return (type, bytes, (int)(-bytes & (small ? 3 : 7)));
    }

    private uint ReadWord(Stream stream)
    {
        Span<byte> word = stackalloc byte[sizeof(uint)];
        stream.ReadExactly(word);
        return (uint)_word.Read(word);
    }

    private long[] ReadWords(Stream stream) =>
        [.. ReadPart(stream).Chunk(4).Where(word => word.Length == 4).Select(word => (long)_word.Read(word))];

    private byte[] ReadPart(Stream stream)
    {
        (_, long bytes, int padding) = ReadTag(stream);
        byte[] part = bytes <= MaxHeaderPartBytes
            ? new byte[bytes + padding]
            : throw new InvalidDataException($"an array's header claims {bytes} bytes");
        stream.ReadExactly(part);
        return part[..(int)bytes];
    }
}
