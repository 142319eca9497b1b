using XlIrsRx.Formats.Mcap;
using static XlIrsRx.Formats.Tests.Captures.McapBytes;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class McapReaderTests
{
    private readonly List<Damage> _damage = [];

    public static TheoryData<string> Compressions => ["", "zstd", "lz4"];

    public static TheoryData<byte[], string> BadChunks => new()
    {
        { ChunkClaiming(32, crc: 1, "", Message(1, 2)), "CRC does not match" },
        { Chunk("brotli", Message(1, 2)), "compression is 'brotli'" },
        { ChunkClaiming(32, crc: 0, "zstd", Message(1, 2)), "does not decompress" },
        { ChunkClaiming(32, crc: 0, "lz4", Message(1, 2)), "does not decompress" },
        { ChunkClaiming(100_000_000, crc: 0, "zstd", Compress("zstd", Message(1, 2))), "and holds 32" },
        { ChunkClaiming(100_000_000, crc: 0, "lz4", Compress("lz4", Message(1, 2))), "and holds 32" },
        { ChunkClaiming(ulong.MaxValue, crc: 0, "zstd", []), "the limit is" },
        { Record(0x06, 0ul, 0ul, 0ul, 0u, uint.MaxValue), "only 0 are left" },
        { Chunk("", Fields(new byte[] { 0x05 }, ulong.MaxValue), Message(1, 2)), "only 32 are left" },
    };

    [Fact]
    public void Read_Message_HasItsChannelAndFields()
    {
        var reader = new McapReader(
            new MemoryStream(FileWithProfile("ros2", Channel(3, "a.Größe", "/size"), Message(3, 1, 2))), _damage.Add);

        Assert.True(reader.TryRead(out McapMessage message));
        Assert.Equal("ros2", reader.Profile);
        Assert.Equal(new McapChannel("/size", "protobuf", "a.Größe"), message.Channel);
        Assert.Equal((7u, 8ul), (message.Sequence, message.LogTimeNs));
        Assert.Equal([1, 2], message.Data.ToArray());
    }

    [Theory]
    [MemberData(nameof(Compressions))]
    public void Read_ChunksAndLooseMessages_KeepTheirOrder(string compression)
    {
        byte[] large = [2, .. new byte[300_000]];
        byte[] file = FileOf(
            Chunk(compression, Channel(1), Message(1, 1), Message(1, large)),
            Chunk(compression),
            Message(1, 3),
            Chunk(compression, Message(1, 4)));

        Assert.Equal([1, 2, 3, 4], FirstBytes(file));
        Assert.Empty(_damage);
    }

    [Fact]
    public void Read_UnknownRecordsAndSurplusFields_AreSkipped()
    {
        byte[] surplus = [0xFF, 0xFF, 0xFF], unknown = Record(0x80, new byte[100_000]);
        byte[] records = Fields(unknown, Message(1, 1));
        byte[] file = FileOf(
            unknown,
            Record(0x04, (ushort)1, (ushort)0, "/topic", "json", 0u, surplus),
            Record(0x06, 0ul, 0ul, (ulong)records.Length, 0u, "", (ulong)records.Length, records, surplus));

        Assert.Equal([1], FirstBytes(file));
        Assert.Empty(_damage);
    }

    [Theory]
    [MemberData(nameof(Compressions))]
    public void Read_FileCutAtAnyByte_GivesTheWholeChunksAndSaysWhereItBroke(string compression)
    {
        byte[][] chunks = [.. new byte[] { 1, 2, 3 }.Select(n => Chunk(compression, Channel(1), Message(1, n)))];
        byte[] file = FileOf(chunks);
        int[] starts = [.. chunks.Select(chunk => file.AsSpan().IndexOf(chunk))];
        for (int length = 0; length < starts[0]; length++)
        {
            Assert.Throws<InvalidDataException>(() => FirstBytes(file[..length]));
        }

        for (int length = starts[0]; length < file.Length; length++)
        {
            _damage.Clear();
            int whole = Enumerable.Range(0, 3).Count(n => starts[n] + chunks[n].Length <= length);

            Assert.Equal(Enumerable.Range(1, whole), FirstBytes(file[..length]));
            Damage damage = Assert.Single(_damage);
            Assert.EndsWith($"ends at byte {length}", damage.Cause, StringComparison.Ordinal);
            Assert.True(whole == 3 || damage.Offset == starts[whole]);
        }
    }

    [Theory]
    [MemberData(nameof(BadChunks))]
    public void Read_BadChunk_CostsOnlyItselfAndLittleMemory(byte[] chunk, string cause)
    {
        byte[] file = FileOf(Channel(1), Chunk("", Message(1, 1)), chunk, Chunk("", Message(1, 3)));
        long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();

        Assert.Equal([1, 3], FirstBytes(file));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocatedBefore, 0, 2_000_000);
        Damage damage = Assert.Single(_damage);
        Assert.Equal(file.AsSpan().IndexOf(chunk), damage.Offset);
        Assert.Contains(cause, damage.Cause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0x06, 100_000_000ul)]
    [InlineData(0x06, ulong.MaxValue)]
    [InlineData(0x80, ulong.MaxValue)]
    public void Read_RecordLongerThanItsFile_IsNotAllocated(byte opcode, ulong length)
    {
        byte[] file = FileOf(Channel(1), Message(1, 1), Fields(new[] { opcode }, length));
        long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();

        Assert.Equal([1], FirstBytes(file));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - allocatedBefore, 0, 100_000);
        Assert.Contains("cut short", Assert.Single(_damage).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void Read_ZerosThatAPowerFailureLeft_EndTheFile()
    {
        Assert.Equal([1], FirstBytes(FileOf(Channel(1), Message(1, 1), new byte[4096])));
        Assert.Contains("no record starts here", Assert.Single(_damage).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void Read_UndeclaredChannel_IsReportedOnce()
    {
        Assert.Equal([3], FirstBytes(FileOf(Channel(1), Message(2, 1), Message(2, 2), Message(1, 3))));
        Assert.Contains("channel 2", Assert.Single(_damage).Cause, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Compressions))]
    public void Read_AnyByteOfAChunkSpoiled_NeverGivesAWrongMessage(string compression)
    {
        byte[] chunk = Chunk(compression, Message(1, 2), Message(1, 3));
        byte[] file = FileOf(Channel(1), Message(1, 1), chunk);
        foreach (int position in Enumerable.Range(file.AsSpan().IndexOf(chunk), chunk.Length))
        {
            byte[] spoiled = [.. file];
            spoiled[position] ^= 0xFF;

            Assert.True(FirstBytes(spoiled) is [1] or [1, 2, 3], $"Byte {position} went unnoticed.");
        }
    }

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData("{\"carrier\": {}}", "it is not an MCAP file")]
    public void Open_AnotherKindOfFile_IsRefused(string text, string message)
    {
        var failure = Assert.Throws<InvalidDataException>(() => FirstBytes([.. text.Select(c => (byte)c)]));

        Assert.Equal(message, failure.Message);
    }

    private List<int> FirstBytes(byte[] file)
    {
        var reader = new McapReader(new MemoryStream(file), _damage.Add);
        List<int> found = [];
        while (reader.TryRead(out McapMessage message))
        {
            found.Add(message.Data.Span[0]);
        }

        return found;
    }
}
