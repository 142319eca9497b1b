using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Lists the arrays of a MAT-file that was saved with -v7.3: HDF5 datasets with their axes reversed.</summary>
/// <remarks>
/// A chunk of a dataset often spans all frames, so reading by frames would inflate it again and again. Each array is
/// therefore copied to a scratch file once, in tiles of whole chunks.
/// </remarks>
internal static class Mat73Reader
{
    private const int MaxChunkBytes = 256 << 20, MaxValueBytes = 64;

    /// <summary>Each is kept until its tile is done, at a cost that does not shrink with its size.</summary>
    private const int MaxChunksInTile = 4096;

    /// <summary>Deflate cannot pack more than 1032 bytes into one.</summary>
    private const int MaxPacking = 1100;

    public static IEnumerable<StoredArray> List(ArrayFile file) => Guarded(() =>
    {
        CheckLength(file.Content);
        file.Content.Position = 0;
        Hdf5Guard content = file.Own(new Hdf5Guard(file.Content));
        NativeFile root = file.Own(H5File.Open(content, leaveOpen: true));

        // Groups such as #refs# hold the insides of cells and objects.
        return root.Children().Where(child => !child.Name.StartsWith('#'))
            .Select(each => Describe(file, content, each))
            .ToArray();
    });

    /// <summary>The library reads past the end of a file without a word, so the superblock is asked.</summary>
    private static void CheckLength(FileStream file)
    {
        byte[] superblock = new byte[64];
        file.Position = MatFormat.Hdf5Offset;
        file.ReadExactly(superblock);

        // It is the third of the addresses, whose size and place depend on the version.
        (int size, int first) = superblock[8] switch
        {
            0 => (superblock[13], 24),
            1 => (superblock[13], 28),
            _ => (superblock[9], 12),
        };
        double end = new NumberType(NumberKind.Unsigned, size).Read(superblock.AsSpan(first + (2 * size)));
        if (superblock.StartsWith(MatFormat.Hdf5Magic) && end > file.Length)
        {
            throw new InvalidDataException($"it is cut short: it should end at byte {end}");
        }
    }

    // The library has no one exception for bad input.
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (fault is not (IOException or InvalidDataException or Contract.InputException))
        {
            throw new InvalidDataException($"its HDF5 cannot be read ({fault.GetBaseException().Message})", fault);
        }
    }

    private static StoredArray Describe(ArrayFile file, Hdf5Guard content, IH5Object stored)
    {
        content.StartTask(rank: 0);
        string? className = stored is IH5Dataset or IH5Group && stored.AttributeExists("MATLAB_class")
            ? NameIn(stored.Attribute("MATLAB_class"))
            : null;
        var array = new StoredArray(file.Path, stored.Name, []) { OtherKind = className ?? "object" };
        NumberType? declared = MatFormat.Classes.FirstOrDefault(each => each.Name == className)?.Type;
        if (stored is not NativeDataset dataset || (className is not null && declared is null))
        {
            return stored is IH5Group && declared is not null ? array with { OtherKind = "sparse" } : array;
        }

        if (PlanesOf(dataset.Type) is not (Plane real, var imaginary))
        {
            return array;
        }

        // An empty array holds its shape in place of its values.
        bool empty = dataset.AttributeExists("MATLAB_empty");
        array = array with
        {
            Shape = empty ? [0, 0] : [.. dataset.Space.Dimensions.Reverse().Select(length => checked((long)length))],
            Type = declared ?? real.Type,
            IsComplex = imaginary is not null,
            IsColumnMajor = true,
        };
        Stream Unpack() =>
            array.Count == 0 ? Stream.Null : Guarded(() => Copy(dataset, content, file.Own(ScratchFile.Create())));
        return array.Count * real.Stride <= (double)MaxPacking * file.Content.Length
            ? array with { Bytes = file.Deferred(array.Name, () => new ArrayBytes(Unpack(), real, imaginary)) }
            : throw new InvalidDataException(
                $"{array.Name} claims to be {array.ShapeText}, which the file cannot hold");
    }

    private static string NameIn(IH5Attribute attribute) =>
        attribute.Type is { Class: H5DataTypeClass.String or H5DataTypeClass.VariableLength, Size: <= ushort.MaxValue }
            && Hdf5Tiles.Count(attribute.Space.Dimensions) == 1
            ? attribute.Read<string>()
            : throw new InvalidDataException("an array's class is not one name");

    private static (Plane Real, Plane? Imaginary)? PlanesOf(IH5DataType type)
    {
        return type.Class != H5DataTypeClass.Compound
            ? NumberOf(type) is { } number ? (new Plane(0, type.Size, number), null) : null
            : type.Size > MaxValueBytes ? null
            : (Member("real", "r"), Member("imag", "i")) is ({ } real, { } imaginary) ? (real, imaginary) : null;

        Plane? Member(params string[] names) =>
            type.Compound.Members.FirstOrDefault(each => names.Contains(each.Name)) is { } member
            && NumberOf(member.Type) is { } part && member.Offset >= 0 && member.Offset <= type.Size - part.Bytes
                ? new Plane(member.Offset, type.Size, part)
                : null;
    }

    private static NumberType? NumberOf(IH5DataType type) => (type.Class, type.Size) switch
    {
        (H5DataTypeClass.FloatingPoint, 2 or 4 or 8) => new NumberType(NumberKind.Float, type.Size),
        (H5DataTypeClass.FixedPoint, 1 or 2 or 4 or 8) =>
            new NumberType(type.FixedPoint.IsSigned ? NumberKind.Signed : NumberKind.Unsigned, type.Size),
        (H5DataTypeClass.Enumerated, 1) => new NumberType(NumberKind.Boolean, 1),
        _ => null,
    };

    private static Stream Copy(NativeDataset dataset, Hdf5Guard content, Stream copy)
    {
        (ulong[] shape, int valueBytes) = (dataset.Space.Dimensions, dataset.Type.Size);
        if (shape.Length == 0)
        {
            copy.Write(dataset.Read<byte[]>());
            return copy;
        }

        content.StartDataset();
        int maxChunks = dataset.Layout.Class == H5DataLayoutClass.Chunked ? MaxChunksInTile : int.MaxValue;
        ulong[] tile = Hdf5Tiles.Grow(ChunkOf(dataset, content.Length), shape, valueBytes, maxChunks);
        byte[] buffer = new byte[(int)Hdf5Tiles.Count(tile) * valueBytes];
        foreach (ulong[] corner in Hdf5Tiles.Corners(shape, tile))
        {
            ulong[] size = Hdf5Tiles.Clip(tile, corner, shape);
            Memory<byte> values = buffer.AsMemory(0, (int)Hdf5Tiles.Count(size) * valueBytes);
            var access = new H5DatasetAccess(ChunkCache: new TileCache(() => content.StartTask(shape.Length)));
            content.StartTask(shape.Length);
            dataset.Read(access, values, new HyperslabSelection(size.Length, corner, size));
            foreach (ulong[] run in Hdf5Tiles.Corners(size, [.. size[..^1].Select(_ => 1UL), size[^1]]))
            {
                ulong index = 0;
                for (int axis = 0; axis < shape.Length; axis++)
                {
                    index = (index * shape[axis]) + corner[axis] + run[axis];
                }

                copy.WriteAt((long)index * valueBytes, values.Span[..((int)size[^1] * valueBytes)]);
                values = values[((int)size[^1] * valueBytes)..];
            }
        }

        return copy;
    }

    private static ulong[] ChunkOf(NativeDataset dataset, long fileBytes)
    {
        ulong[] chunk = dataset.Layout.Class == H5DataLayoutClass.Chunked
            ? dataset.Layout.Chunks[..dataset.Space.Rank]
            : [.. dataset.Space.Dimensions.Select(_ => 1UL)];
        long maxBytes = Math.Min(MaxChunkBytes, MaxPacking * fileBytes);
        return Hdf5Tiles.Count(chunk) * dataset.Type.Size is > 0 and var bytes && bytes <= maxBytes
            ? chunk
            : throw new InvalidDataException($"its chunks are not between 1 and {maxBytes} bytes");
    }

    /// <summary>Keeps all chunks of one tile, which is read across them.</summary>
    private sealed class TileCache(Action beforeEach) : IReadingChunkCache
    {
        private readonly Dictionary<ulong, Memory<byte>> _chunks = [];

        public Memory<byte> GetChunk(ulong chunkIndex, Func<Memory<byte>> chunkReader)
        {
            beforeEach();
            return _chunks.TryGetValue(chunkIndex, out Memory<byte> kept) ? kept : _chunks[chunkIndex] = chunkReader();
        }
    }
}
