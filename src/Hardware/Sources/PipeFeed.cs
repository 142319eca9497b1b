using System.Buffers;
using System.IO.Pipelines;
using XlIrsRx.Contract;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Reads bare samples from a named pipe or from standard input.</summary>
/// <remarks>
/// Opening waits for a writer, and neither that nor a read can be cancelled. The caller's thread does the reading:
/// <c>PipeReader.Create</c> would read on the thread pool, and make the radio wait whenever the pool is busy.
/// </remarks>
internal sealed class PipeFeed : IItemFeed
{
    private const int BlockItems = 16_384;

    private readonly SourceAddress _address;
    private readonly int _itemBytes;
    private readonly byte[] _buffer;
    private readonly Pipe _unread = new(new PipeOptions(pauseWriterThreshold: 0, useSynchronizationContext: false));
    private Stream? _stream;
    private ulong _counted;

    public PipeFeed(SourceAddress address, int itemBytes)
    {
        (_address, _itemBytes, _buffer) = (address, itemBytes, new byte[BlockItems * itemBytes]);
        if (address.Where != "-" && !OperatingSystem.IsWindows() && !File.Exists(address.Where))
        {
            throw new InputException($"cannot read {address}: there is no such pipe; mkfifo makes one");
        }
    }

    public Items Read(CancellationToken cancel)
    {
        _stream ??= Open();
        int count;
        do
        {
            Receive(_stream, cancel);
            count = TakeWholeItems();
        }
        while (count == 0);

        var items = new Items(_counted, _buffer.AsMemory(0, count * _itemBytes), []);
        _counted += (ulong)count;
        return items;
    }

    public void Dispose() => _stream?.Dispose();

    private void Receive(Stream stream, CancellationToken cancel)
    {
        int length = stream.Read(_unread.Writer.GetSpan(_buffer.Length)[.._buffer.Length]);
        cancel.ThrowIfCancellationRequested();
        if (length == 0)
        {
            throw new InputException($"{_address} has ended, after {_counted} samples");
        }

        // A writer without a threshold never pauses, so the flush does not wait.
        _unread.Writer.Advance(length);
        _unread.Writer.FlushAsync(cancel).AsTask().Wait(cancel);
    }

    /// <summary>Moves them into the buffer and returns their number. A partial item stays unread.</summary>
    private int TakeWholeItems()
    {
        _unread.Reader.TryRead(out ReadResult unread);
        int count = (int)(unread.Buffer.Length / _itemBytes);
        ReadOnlySequence<byte> whole = unread.Buffer.Slice(0, count * _itemBytes);
        whole.CopyTo(_buffer);
        _unread.Reader.AdvanceTo(whole.End);
        return count;
    }

    private Stream Open()
    {
        Stream stream = _address.Where == "-"
            ? Console.OpenStandardInput()
            : new FileStream(_address.Where, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
        if (stream.CanSeek)
        {
            stream.Dispose();
            throw new InputException(
                $"{_address} is a file, which no surface changes; 'xlirsrx replay' takes recordings");
        }

        return stream;
    }
}
