using System.Buffers;
using System.Buffers.Binary;
using System.Net.Sockets;
using System.Text;
using NetMQ;
using NetMQ.Sockets;
using XlIrsRx.Contract;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Connects to one of GNU Radio's ZeroMQ sinks, and again by itself when the flowgraph restarts.</summary>
internal sealed class ZeroMqFeed : IItemFeed
{
    private const int RequestedItems = 32_768, MaxMessageBytes = 256 << 20, LongestKeyBytes = 64;

    // A flowgraph that restarts forgets the request that it had, and a REQ socket would wait for ever.
    private const int PollsForReply = 30;

    private static readonly TimeSpan Poll = TimeSpan.FromSeconds(0.1);

    private readonly SourceAddress _address;
    private readonly bool _hasTags;
    private readonly byte[] _key;
    private readonly int _itemBytes;
    private readonly byte[] _request = new byte[sizeof(uint)];
    private readonly ArrayBufferWriter<byte> _message = new();
    private readonly ItemSizeCheck _itemSize;
    private NetMQSocket _socket;
    private ulong _counted;

    /// <exception cref="InputException">The host is unknown.</exception>
    public ZeroMqFeed(SourceAddress address, SourceSettings settings, int itemBytes)
    {
        (_address, _hasTags, _itemBytes) = (address, settings.Tags, itemBytes);
        _itemSize = new ItemSizeCheck(itemBytes);
        _key = address.Kind == SourceKind.Pub ? Encoding.UTF8.GetBytes(settings.Key) : [];
        BinaryPrimitives.WriteUInt32LittleEndian(_request, RequestedItems);
        _socket = Connect();
    }

    public Items Read(CancellationToken cancel)
    {
        try
        {
            while (!Receive(cancel))
            {
            }

            Items items = SinkMessage.Read(_message.WrittenMemory, _hasTags, _itemBytes, _counted);
            _itemSize.Note(items);
            _counted += (ulong)(items.Bytes.Length / _itemBytes);
            return items;
        }
        catch (InvalidDataException fault)
        {
            throw new InputException($"cannot read a message from {_address}: {fault.Message}", fault);
        }
    }

    public void Dispose() => _socket.Dispose();

    private NetMQSocket Connect()
    {
        NetMQSocket socket = _address.Kind switch
        {
            SourceKind.Pub => new SubscriberSocket(),
            SourceKind.Push => new PullSocket(),
            _ => new RequestSocket(),
        };
        socket.Options.Linger = TimeSpan.Zero;
        socket.Options.MaxMsgSize = MaxMessageBytes;
        socket.Options.IPv4Only = !_address.Where.StartsWith('[');
        (socket as SubscriberSocket)?.Subscribe(_key);
        try
        {
            socket.Connect($"tcp://{_address.Where}");
            return socket;
        }
        catch (Exception fault) when (fault is SocketException or NetMQException)
        {
            socket.Dispose();
            throw new InputException($"cannot connect to {_address}: {fault.Message}", fault);
        }
    }

    /// <summary>
    /// Joins the data frames of one message. Returns false if there was none, or it is another key's.
    /// </summary>
    private bool Receive(CancellationToken cancel)
    {
        bool asks = _address.Kind == SourceKind.Rep;
        if (asks)
        {
            _socket.TrySendFrame(Poll, _request);
        }

        Msg frame = default;
        frame.InitEmpty();
        try
        {
            for (int polls = 1; !_socket.TryReceive(ref frame, Poll); polls++)
            {
                cancel.ThrowIfCancellationRequested();
                if (asks && polls == PollsForReply)
                {
                    _socket.Dispose();
                    _socket = Connect();
                    return false;
                }
            }

            bool isOurs = _key.Length == 0 || frame.Slice().SequenceEqual(_key);
            _message.ResetWrittenCount();
            if (_key.Length == 0)
            {
                RefuseKey(frame.Slice(), frame.HasMore);
                _message.Write(frame.Slice());
            }

            while (frame.HasMore)
            {
                _socket.Receive(ref frame);
                _message.Write(frame.Slice());
            }

            cancel.ThrowIfCancellationRequested();
            return isOurs;
        }
        finally
        {
            frame.Close();
        }
    }

    // A key whose length suits the items would otherwise pass for samples, and shift all that follow.
    private void RefuseKey(ReadOnlySpan<byte> first, bool hasMore)
    {
        if (_address.Kind == SourceKind.Pub && hasMore && first.Length is > 0 and <= LongestKeyBytes
            && !first.ContainsAnyExceptInRange((byte)' ', (byte)'~'))
        {
            throw new InvalidDataException(
                $"it has the key '{Encoding.ASCII.GetString(first)}': give it as --source-key");
        }
    }
}
