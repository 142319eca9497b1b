using System.IO.Hashing;
using System.Runtime.InteropServices;
using K4os.Compression.LZ4.Streams;
using ZstdSharp;

namespace XlIrsRx.Formats.Mcap;

/// <summary>Turns a Chunk record into the records that it holds: decompressed, and checked.</summary>
internal sealed class ChunkUnpacker
{
    private readonly GrowingBuffer _unpacked = new();

    /// <summary>Those of the chunks that have been unpacked.</summary>
    public HashSet<string> Compressions { get; } = [];

    /// <summary>The result is stale after the next call, or when <paramref name="body"/> changes.</summary>
    /// <exception cref="InvalidDataException">The chunk is damaged, too large or of an unknown compression.</exception>
    public ReadOnlyMemory<byte> Unpack(ReadOnlyMemory<byte> body)
    {
        var fields = new FieldReader(body);
        fields.Take(2 * sizeof(ulong)); // Its earliest and latest times.
        ulong size = fields.U64();
        uint crc = fields.U32();
        string compression = fields.Text();
        ReadOnlyMemory<byte> stored = fields.Take(fields.U64());
        if (size > McapFormat.MaxRecordBytes)
        {
            throw new InvalidDataException($"it claims {size} bytes, and the limit is {McapFormat.MaxRecordBytes}");
        }

        ReadOnlyMemory<byte> records = compression switch
        {
            "" => stored,
            "zstd" => Decompress(stored, (int)size, packed => new DecompressionStream(packed)),
            "lz4" => Decompress(stored, (int)size, packed => LZ4Stream.Decode(packed)),
            _ => throw new InvalidDataException($"its compression is '{compression}', not zstd, lz4 or none"),
        };
        if (records.Length != (int)size)
        {
            throw new InvalidDataException($"it claims {size} bytes and holds {records.Length}");
        }

        if (crc != 0 && crc != Crc32.HashToUInt32(records.Span))
        {
            throw new InvalidDataException("its CRC does not match");
        }

        Compressions.Add(compression == "" ? "none" : compression);
        return records;
    }

    private ReadOnlyMemory<byte> Decompress(ReadOnlyMemory<byte> stored, int size, Func<Stream, Stream> decode)
    {
        ArraySegment<byte> packed = MemoryMarshal.TryGetArray(stored, out var array) ? array : stored.ToArray();
        try
        {
            using Stream unpacked = decode(new MemoryStream(packed.Array!, packed.Offset, packed.Count));
            return _unpacked.Fill(unpacked, size);
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            // The decoders have no one exception for bad input, and nothing else can go wrong in memory.
            throw new InvalidDataException($"it does not decompress ({failure.Message})", failure);
        }
    }
}
