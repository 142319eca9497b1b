using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Hashing;

namespace XlIrsRx.Formats.Arrays.NumPy;

/// <summary>Lists the array of a .npy file, which has the file's name, and those of a .npz, a zip of them.</summary>
internal static class NumPyReader
{
    private const int NameLengthOffset = 26, NameOffset = 30;

    /// <summary>Goes by the first entry, since an archive that is cut short has lost its list of them.</summary>
    public static bool IsArchive(string path, ReadOnlySpan<byte> start)
    {
        if (start.Length < NameOffset || !start.StartsWith("PK\u0003\u0004"u8))
        {
            return start.StartsWith("PK"u8) && HasExtension(path, ".npz");
        }

        int nameEnd = NameOffset + BinaryPrimitives.ReadUInt16LittleEndian(start[NameLengthOffset..]);
        return start[..Math.Min(nameEnd, start.Length)].EndsWith(".npy"u8) || HasExtension(path, ".npz");
    }

    public static IEnumerable<StoredArray> ListLone(ArrayFile file) =>
        [Describe(file, file.Path, file.Content, file.Content.Length, () => file.Content)];

    public static IEnumerable<StoredArray> ListArchive(ArrayFile file)
    {
        foreach (ZipArchiveEntry entry in Entries(file).Where(entry => entry.Name != ""))
        {
            using Stream content = entry.Open();
            yield return HasExtension(entry.Name, ".npy")
                ? Describe(file, entry.Name, content, entry.Length, () => Unpack(file, entry))
                : new StoredArray(file.Path, entry.Name, []) { OtherKind = "file" };
        }
    }

    private static bool HasExtension(string name, string extension) =>
        name.EndsWith(extension, StringComparison.OrdinalIgnoreCase);

    private static ZipArchiveEntry[] Entries(ArrayFile file)
    {
        try
        {
            return [.. file.Own(new ZipArchive(file.Content, ZipArchiveMode.Read, leaveOpen: true)).Entries];
        }
        catch (InvalidDataException fault)
        {
            throw new InvalidDataException(
                $"it ends at byte {file.Content.Length} without its list of arrays, and so is cut short", fault);
        }
    }

    private static StoredArray Describe(ArrayFile file, string fileName, Stream start, long bytes, Func<Stream> unpack)
    {
        NpyHeader header = NpyHeader.Read(start, out int offset);
        var array = new StoredArray(file.Path, Path.GetFileNameWithoutExtension(fileName), header.Shape)
        {
            Type = header.Type,
            IsComplex = header.IsComplex,
            IsColumnMajor = header.FortranOrder,
        };
        if (header.Type is not { } type)
        {
            return array;
        }

        var real = new Plane(offset, type.Bytes * (header.IsComplex ? 2 : 1), type);
        Plane? imaginary = header.IsComplex ? real with { Offset = offset + type.Bytes } : null;
        return array.Count * real.Stride <= bytes - offset
            ? array with { Bytes = file.Deferred(array.Name, () => new ArrayBytes(unpack(), real, imaginary)) }
            : throw new InvalidDataException(
                $"{array.Name} is cut short: {array.ShapeText} of {array.TypeName} takes "
                + $"{array.Count * real.Stride} bytes, and it has {bytes - offset}");
    }

    /// <summary>Checks an entry, and returns it where it lies or, if it is deflated, in a scratch file.</summary>
    private static Stream Unpack(ArrayFile file, ZipArchiveEntry entry)
    {
        Stream content = file.Own(entry.Open());
        Stream? copy = content.CanSeek ? null : file.Own(ScratchFile.Create());
        var crc = new Crc32();
        long length = ScratchFile.CopyBounded(content, entry.Length, bytes =>
        {
            crc.Append(bytes);
            copy?.Write(bytes);
        });
        return length != entry.Length ? throw new InvalidDataException($"it has {length} of {entry.Length} bytes")
            : crc.GetCurrentHashAsUInt32() != entry.Crc32 ? throw new InvalidDataException("its CRC does not match")
            : copy ?? content;
    }
}
