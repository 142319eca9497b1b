using System.Buffers;
using System.IO.Hashing;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;
using XlIrsRx.Formats.Captures;
using XlIrsRx.Formats.Mcap;

namespace XlIrsRx.Formats.Tests.Captures;

public sealed class McapWriterTests
{
    private const int FooterFromEnd = 9 + 20 + 8;

    private static readonly (int Channel, long TimeNs, byte Payload)[][] Chunks =
    [
        [(1, 20, 0xA0), (1, 10, 0xA1), (2, 30, 0xA2)],
        [(2, 40, 0xA3)],
    ];

    private readonly byte[] _file = Write();

    [Fact]
    public void Indexes_FollowedFromTheFooter_LeadToEveryMessage()
    {
        List<(int, long, byte)> found = [];
        foreach (FieldReader record in SummaryGroup(0x08))
        {
            FieldReader index = record;
            (ulong firstNs, ulong lastNs, ulong start) = (index.U64(), index.U64(), index.U64());
            FieldReader chunk = RecordAt(_file, start, 0x06);
            Assert.Equal((ulong)chunk.Rest.Length + 9, index.U64());
            Assert.Equal((firstNs, lastNs), (chunk.U64(), chunk.U64()));
            (ulong size, uint crc, string compression) = (chunk.U64(), chunk.U32(), chunk.Text());
            byte[] records = chunk.Take(chunk.U64()).ToArray();
            Assert.Equal(Crc32.HashToUInt32(records), crc);

            ulong indexBytes = 0;
            for (var offsets = new FieldReader(index.Take(index.U32())); !offsets.Rest.IsEmpty;)
            {
                ushort channel = offsets.U16();
                FieldReader entries = RecordAt(_file, offsets.U64(), 0x07);
                indexBytes += (ulong)entries.Rest.Length + 9;
                Assert.Equal((channel, (uint)entries.Rest.Length - 6), (entries.U16(), entries.U32()));
                while (!entries.Rest.IsEmpty)
                {
                    ulong timeNs = entries.U64();
                    FieldReader message = RecordAt(records, entries.U64(), 0x05);
                    Assert.InRange(timeNs, firstNs, lastNs);
                    Assert.Equal(channel, message.U16());
                    message.U32();
                    Assert.Equal((timeNs, timeNs), (message.U64(), message.U64()));
                    found.Add((channel, (long)timeNs, message.U8()));
                }
            }

            Assert.Equal((indexBytes, compression, size, size), (index.U64(), index.Text(), index.U64(), index.U64()));
        }

        Assert.Equal(Chunks.SelectMany(chunk => chunk), found);
    }

    [Fact]
    public void Statistics_CountEverything()
    {
        byte[] counts = McapBytes.Fields((ushort)1, 2ul, (ushort)2, 2ul);
        byte[] expected = McapBytes.Fields(4ul, (ushort)2, 2u, 0u, 0u, 2u, 10ul, 40ul, (uint)counts.Length, counts);

        Assert.Equal(expected, Assert.Single(SummaryGroup(0x0B)).Rest.ToArray());
    }

    [Fact]
    public void Schema_HoldsTheTypeAfterAllThatItImports()
    {
        FieldReader schema = SummaryGroup(0x03)[0];

        Assert.Equal((1, "google.protobuf.Api", "protobuf"), (schema.U16(), schema.Text(), schema.Text()));
        var files = FileDescriptorSet.Parser.ParseFrom(schema.Take(schema.U32()).Span);
        Assert.Equal(
            ["source_context", "any", "type", "api"],
            files.File.Select(file => Path.GetFileNameWithoutExtension(file.Name)));
    }

    [Fact]
    public void Crcs_CoverTheDataAndTheSummary()
    {
        FieldReader footer = RecordAt(_file, (ulong)_file.Length - FooterFromEnd, 0x02);
        int summaryStart = (int)footer.U64(), dataEnd = summaryStart - 13;
        footer.U64();

        Assert.Equal(Crc32.HashToUInt32(_file.AsSpan(..dataEnd)), RecordAt(_file, (ulong)dataEnd, 0x0F).U32());
        Assert.Equal(Crc32.HashToUInt32(_file.AsSpan(summaryStart..^12)), footer.U32());
    }

    [Fact]
    public void AnyByteAfterTheHeader_WhenSpoiled_IsReportedOnReading()
    {
        Assert.Empty(DamageIn(_file));
        for (int position = 8 + 9 + RecordAt(_file, 8, 0x01).Rest.Length; position < _file.Length; position++)
        {
            byte[] spoiled = [.. _file];
            spoiled[position] ^= 0xFF;

            Assert.True(DamageIn(spoiled).Count > 0, $"Byte {position} of {_file.Length} went unnoticed.");
        }
    }

    private static byte[] Write()
    {
        var file = new MemoryStream();
        var writer = new McapWriter("profile", "library");
        writer.AddChannel("/one", Api.Descriptor);
        writer.AddChannel("/two", Empty.Descriptor);
        foreach (var chunk in Chunks)
        {
            writer.EndChunk();
            writer.Drain(file);
            foreach ((int channel, long timeNs, byte payload) in chunk)
            {
                writer.Write(channel, timeNs, new ReadOnlySequence<byte>([payload]));
            }
        }

        writer.Finish();
        writer.Drain(file);
        return file.ToArray();
    }

    private static List<Damage> DamageIn(byte[] file)
    {
        List<Damage> damage = [];
        Assert.Empty(CaptureReader.Read(new MemoryStream(file), damage.Add));
        return damage;
    }

    private static FieldReader RecordAt(byte[] bytes, ulong offset, byte opcode)
    {
        var record = new FieldReader(bytes.AsMemory((int)offset));
        Assert.Equal(opcode, record.U8());
        return new FieldReader(record.Take(record.U64()));
    }

    /// <summary>The summary's records of one kind, found as an indexed reader finds them.</summary>
    private List<FieldReader> SummaryGroup(byte opcode)
    {
        ulong footerStart = (ulong)_file.Length - FooterFromEnd;
        FieldReader footer = RecordAt(_file, footerStart, 0x02);
        footer.U64();
        FieldReader offset = RecordsIn(footer.U64(), footerStart, 0x0E).Single(record => record.U8() == opcode);
        offset.U8();
        ulong start = offset.U64();
        return [.. RecordsIn(start, start + offset.U64(), opcode)];
    }

    private IEnumerable<FieldReader> RecordsIn(ulong start, ulong end, byte opcode)
    {
        while (start != end)
        {
            FieldReader record = RecordAt(_file, start, opcode);
            start += (ulong)record.Rest.Length + 9;
            yield return record;
        }
    }
}
