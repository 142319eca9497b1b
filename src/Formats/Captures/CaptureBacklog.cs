using System.Buffers;
using System.Buffers.Binary;
using System.Diagnostics;
using System.IO.Pipelines;
using Google.Protobuf;
using XlIrsRx.Formats.Mcap;

namespace XlIrsRx.Formats.Captures;

/// <summary>What has stopped the taking of messages from a backlog.</summary>
internal enum BacklogState
{
    Empty,
    FullChunk,
    EndOfPart,
}

/// <summary>Serialised messages on their way to the disk, each with its channel and time.</summary>
/// <remarks>One thread at a time adds, while one other takes. Neither ever waits.</remarks>
internal sealed class CaptureBacklog
{
    // An entry is a u8 channel, an i64 time, an i32 length and the message.
    private const int TimeAt = 1, LengthAt = 9, PrefixBytes = 13;

    /// <summary>An entry on this channel ends a part of the capture.</summary>
    private const CaptureChannel EndOfPart = 0;

    // The pipe never pauses its writer: the recorder watches Bytes, and drops instead.
    private readonly Pipe _pipe = new(new PipeOptions(
        pauseWriterThreshold: 0, minimumSegmentSize: 64 << 10, useSynchronizationContext: false));

    private long _bytes;

    /// <summary>How much is waiting.</summary>
    public long Bytes => Interlocked.Read(ref _bytes);

    /// <returns>The message's length.</returns>
    public int Add(CaptureChannel channel, long timeNs, IMessage message)
    {
        int length = message.CalculateSize();
        Span<byte> entry = _pipe.Writer.GetSpan(PrefixBytes + length);
        entry[0] = (byte)channel;
        BinaryPrimitives.WriteInt64LittleEndian(entry[TimeAt..], timeNs);
        BinaryPrimitives.WriteInt32LittleEndian(entry[LengthAt..], length);
        message.WriteTo(entry.Slice(PrefixBytes, length));
        _pipe.Writer.Advance(PrefixBytes + length);
        Interlocked.Add(ref _bytes, PrefixBytes + length);
        ValueTask<FlushResult> flush = _pipe.Writer.FlushAsync();
        Debug.Assert(flush.IsCompletedSuccessfully, "A pipe with no threshold flushes at once.");
        return length;
    }

    public void EndPart() => Add(EndOfPart, 0, new Google.Protobuf.WellKnownTypes.Empty());

    /// <summary>Moves messages into the writer's open chunk, until that holds <paramref name="chunkBytes"/>.</summary>
    public BacklogState MoveTo(McapWriter writer, int chunkBytes)
    {
        if (!_pipe.Reader.TryRead(out ReadResult waiting))
        {
            return BacklogState.Empty;
        }

        var entries = new SequenceReader<byte>(waiting.Buffer);
        bool partEnded = false;
        while (!partEnded && writer.ChunkBytes < chunkBytes
            && entries.TryRead(out byte channel)
            && entries.TryReadLittleEndian(out long timeNs)
            && entries.TryReadLittleEndian(out int length)
            && entries.TryReadExact(length, out ReadOnlySequence<byte> message))
        {
            partEnded = channel == (byte)EndOfPart;
            if (!partEnded)
            {
                writer.Write(channel, timeNs, message);
            }
        }

        Interlocked.Add(ref _bytes, -entries.Consumed);
        _pipe.Reader.AdvanceTo(entries.Position);
        return partEnded ? BacklogState.EndOfPart
            : writer.ChunkBytes >= chunkBytes ? BacklogState.FullChunk
            : BacklogState.Empty;
    }

    /// <summary>Gives the buffers back, once both threads have finished with it.</summary>
    public void Release()
    {
        _pipe.Writer.Complete();
        _pipe.Reader.Complete();
    }
}
