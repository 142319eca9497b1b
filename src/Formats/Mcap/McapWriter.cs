using System.Buffers;
using System.IO.Hashing;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace XlIrsRx.Formats.Mcap;

/// <summary>Makes an indexed MCAP file of protobuf messages, in uncompressed chunks.</summary>
/// <remarks>
/// One thread at a time. Only <see cref="Drain"/> touches the disk, so a failed write spoils nothing here.
/// The index, about 100 bytes a chunk, stays in memory until <see cref="Finish"/>.
/// </remarks>
internal sealed class McapWriter
{
    private const string Protobuf = "protobuf";

    private readonly RecordBuffer _output = new();
    private readonly RecordBuffer _chunk = new();
    private readonly RecordBuffer _schemas = new();
    private readonly RecordBuffer _channelRecords = new();
    private readonly RecordBuffer _chunkIndexes = new();
    private readonly RecordBuffer _indexOffsets = new();
    private readonly List<Channel> _channels = [];
    private readonly Crc32 _drainedCrc = new();
    private long _drainedBytes;
    private int _chunkCount;
    private TimeRange? _chunkTimes;
    private TimeRange? _fileTimes;

    public McapWriter(string profile, string library) =>
        _output.Raw(McapFormat.Magic).Begin(Opcode.Header).Text(profile).Text(library).End();

    /// <summary>The size of the messages written since the last <see cref="EndChunk"/>.</summary>
    public int ChunkBytes => _chunk.Length;

    private long Position => _drainedBytes + _output.Length;

    /// <summary>Declares a channel and its schema, and returns its id: 1 for the first, then 2 and so on.</summary>
    /// <remarks>Both stand outside the chunks, so that a damaged chunk costs only its own messages.</remarks>
    public int AddChannel(string topic, MessageDescriptor type)
    {
        var channel = new Channel(_channels.Count + 1);
        _channels.Add(channel);
        var files = new FileDescriptorSet { File = { WithImports(type.File).Distinct().Select(f => f.ToProto()) } };
        foreach (RecordBuffer copy in new[] { _output, _schemas })
        {
            copy.Begin(Opcode.Schema).U16(channel.Id).Text(type.FullName).Text(Protobuf)
                .Sized(files.ToByteArray()).End();
        }

        foreach (RecordBuffer copy in new[] { _output, _channelRecords })
        {
            copy.Begin(Opcode.Channel).U16(channel.Id).U16(channel.Id).Text(topic).Text(Protobuf).Sized([]).End();
        }

        return channel.Id;
    }

    /// <summary>Copies a message into the open chunk.</summary>
    public void Write(int channelId, long timeNs, in ReadOnlySequence<byte> payload)
    {
        Channel channel = _channels[channelId - 1];
        channel.ChunkEntries.U64(timeNs).U64(_chunk.Length);
        uint sequence = unchecked((uint)channel.MessageCount++);
        _chunk.Begin(Opcode.Message).U16(channelId).U32(sequence).U64(timeNs).U64(timeNs);
        foreach (ReadOnlyMemory<byte> piece in payload)
        {
            _chunk.Raw(piece.Span);
        }

        _chunk.End();
        _chunkTimes = TimeRange.Widen(_chunkTimes, timeNs);
        _fileTimes = TimeRange.Widen(_fileTimes, timeNs);
    }

    /// <summary>Closes the open chunk, if it holds anything, and indexes its messages.</summary>
    public void EndChunk()
    {
        if (_chunkTimes is not (long firstNs, long lastNs))
        {
            return;
        }

        long chunkStart = Position;
        _output.Begin(Opcode.Chunk).U64(firstNs).U64(lastNs).U64(_chunk.Length).U32(Crc32.HashToUInt32(_chunk.Bytes))
            .Text("").U64(_chunk.Length).Raw(_chunk.Bytes).End();

        long indexStart = Position;
        _indexOffsets.Clear();
        foreach (Channel channel in _channels.Where(channel => channel.ChunkEntries.Length > 0))
        {
            _indexOffsets.U16(channel.Id).U64(Position);
            _output.Begin(Opcode.MessageIndex).U16(channel.Id).Sized(channel.ChunkEntries.Bytes).End();
            channel.ChunkEntries.Clear();
        }

        _chunkIndexes.Begin(Opcode.ChunkIndex).U64(firstNs).U64(lastNs).U64(chunkStart).U64(indexStart - chunkStart)
            .Sized(_indexOffsets.Bytes).U64(Position - indexStart).Text("").U64(_chunk.Length).U64(_chunk.Length).End();
        _chunkCount++;
        _chunk.Clear();
        _chunkTimes = null;
    }

    /// <summary>Closes the open chunk and adds the summary and footer. Only <see cref="Drain"/> may follow.</summary>
    public void Finish()
    {
        EndChunk();
        Crc32 dataCrc = _drainedCrc.Clone();
        dataCrc.Append(_output.Bytes);
        _output.Begin(Opcode.DataEnd).U32(dataCrc.GetCurrentHashAsUInt32()).End();

        long summaryStart = Position;
        var offsets = new RecordBuffer();
        foreach (RecordBuffer group in new[] { _schemas, _channelRecords, Statistics(), _chunkIndexes })
        {
            if (group.Bytes is [byte opcode, ..])
            {
                offsets.Begin(Opcode.SummaryOffset).U8(opcode).U64(Position).U64(group.Length).End();
                _output.Raw(group.Bytes);
            }
        }

        long offsetsStart = Position;
        _output.Raw(offsets.Bytes).Begin(Opcode.Footer).U64(summaryStart).U64(offsetsStart).End(sizeof(uint));
        _output.U32(Crc32.HashToUInt32(_output.Bytes[(int)(summaryStart - _drainedBytes)..])).Raw(McapFormat.Magic);
    }

    /// <summary>Appends to the file all that is ready, which is everything but the open chunk.</summary>
    /// <remarks>After a failure, call it again: it writes over whatever part had got through.</remarks>
    public void Drain(Stream file)
    {
        file.Position = _drainedBytes;
        file.Write(_output.Bytes);
        file.Flush();
        _drainedCrc.Append(_output.Bytes);
        _drainedBytes += _output.Length;
        _output.Clear();
    }

    private RecordBuffer Statistics()
    {
        var counts = new RecordBuffer();
        _channels.ForEach(channel => counts.U16(channel.Id).U64(channel.MessageCount));
        (long firstNs, long lastNs) = _fileTimes ?? default;
        var record = new RecordBuffer();
        record.Begin(Opcode.Statistics).U64(_channels.Sum(channel => channel.MessageCount))
            .U16(_channels.Count).U32(_channels.Count) // Each channel has a schema of its own.
            .U32(0).U32(0) // No attachments and no metadata.
            .U32(_chunkCount).U64(firstNs).U64(lastNs).Sized(counts.Bytes).End();
        return record;
    }

    private static IEnumerable<FileDescriptor> WithImports(FileDescriptor file) =>
        file.Dependencies.SelectMany(WithImports).Append(file);

    private sealed class Channel(int id)
    {
        public int Id => id;

        public long MessageCount { get; set; }

        /// <summary>The time and offset of each of its messages in the open chunk.</summary>
        public RecordBuffer ChunkEntries { get; } = new();
    }

    private readonly record struct TimeRange(long FirstNs, long LastNs)
    {
        public static TimeRange Widen(TimeRange? range, long timeNs) =>
            new(Math.Min(range?.FirstNs ?? timeNs, timeNs), Math.Max(range?.LastNs ?? timeNs, timeNs));
    }
}
