using System.IO.Hashing;
using System.Text;
using K4os.Compression.LZ4.Streams;
using ZstdSharp;

namespace XlIrsRx.Formats.Tests.Captures;

/// <summary>Spells out MCAP records as the specification gives them, sharing no code with our writer.</summary>
internal static class McapBytes
{
    public static readonly byte[] Magic = Convert.FromHexString("894D434150300D0A");

    /// <summary>A whole file with no summary, and with no CRCs outside its chunks.</summary>
    public static byte[] FileOf(params byte[][] records) => FileWithProfile("", records);

    public static byte[] FileWithProfile(string profile, params byte[][] records) => Fields(
        Magic, Record(0x01, profile, "test"), Fields(records), Record(0x0F, 0u), Record(0x02, 0ul, 0ul, 0u), Magic);

    /// <summary>A schema and a channel, both of this id.</summary>
    public static byte[] Channel(ushort id, string type = "a.Type", string topic = "/topic") =>
        Fields(Record(0x03, id, type, "protobuf", 0u), Record(0x04, id, id, topic, "protobuf", 0u));

    public static byte[] Message(ushort channel, params byte[] payload) => Record(0x05, channel, 7u, 8ul, 9ul, payload);

    public static byte[] Chunk(string compression, params byte[][] records)
    {
        byte[] plain = Fields(records);
        return ChunkClaiming((ulong)plain.Length, Crc32.HashToUInt32(plain), compression, Compress(compression, plain));
    }

    public static byte[] ChunkClaiming(ulong size, uint crc, string compression, byte[] stored) =>
        Record(0x06, 0ul, 0ul, size, crc, compression, (ulong)stored.Length, stored);

    public static byte[] Compress(string compression, byte[] plain)
    {
        var stored = new MemoryStream();
        using (Stream packer = compression switch
        {
            "zstd" => new CompressionStream(stored),
            "lz4" => LZ4Stream.Encode(stored),
            _ => stored,
        })
        {
            packer.Write(plain);
        }

        return stored.ToArray();
    }

    public static byte[] Record(byte opcode, params object[] fields)
    {
        byte[] body = Fields(fields);
        return Fields(new[] { opcode }, (ulong)body.Length, body);
    }

    /// <summary>Integers by their width, strings behind their length, and byte arrays as they are.</summary>
    public static byte[] Fields(params object[] fields) => [.. fields.SelectMany(field => field switch
    {
        ushort value => BitConverter.GetBytes(value),
        uint value => BitConverter.GetBytes(value),
        ulong value => BitConverter.GetBytes(value),
        string text => Fields((uint)Encoding.UTF8.GetByteCount(text), Encoding.UTF8.GetBytes(text)),
        _ => (byte[])field,
    })];
}
