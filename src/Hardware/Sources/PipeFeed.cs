using XlIrsRx.Contract;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Reads bare samples from a named pipe or from standard input.</summary>
/// <remarks>Opening waits for a writer, and neither that nor a read can be cancelled.</remarks>
internal sealed class PipeFeed : IItemFeed
{
    private const int BlockItems = 16_384;

    private readonly SourceAddress _address;
    private readonly int _itemBytes;
    private readonly byte[] _buffer;
    private Stream? _stream;
    private Range _partItem;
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
        Span<byte> part = _buffer.AsSpan(_partItem);
        part.CopyTo(_buffer);
        int filled = part.Length
            + _stream.ReadAtLeast(_buffer.AsSpan(part.Length), _itemBytes - part.Length, throwOnEndOfStream: false);
        cancel.ThrowIfCancellationRequested();
        int count = filled / _itemBytes;
        if (count == 0)
        {
            throw new InputException($"{_address} has ended, after {_counted} samples");
        }

        var items = new Items(_counted, _buffer.AsMemory(0, count * _itemBytes), []);
        (_partItem, _counted) = ((count * _itemBytes)..filled, _counted + (ulong)count);
        return items;
    }

    public void Dispose() => _stream?.Dispose();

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
