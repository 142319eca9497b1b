using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace XlIrsRx.Tests.Shared;

/// <summary>Relays connections on loopback, and can break them as a network would.</summary>
/// <remarks>Once it is disposed, calls are refused as by a server that has died.</remarks>
internal sealed class Cable : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly ConcurrentQueue<TcpClient> _ends = [];
    private volatile IPEndPoint? _server;
    private int _mutings;

    public Cable()
    {
        _listener.Start();
        Address = $"{_listener.LocalEndpoint}";
        _ = AcceptAsync();
    }

    public string Address { get; }

    /// <summary>Leads new connections to a server, and returns the address to call.</summary>
    public string To(string address)
    {
        _server = IPEndPoint.Parse(address);
        return Address;
    }

    /// <summary>Closes the connections that there are.</summary>
    public void Cut()
    {
        foreach (TcpClient end in _ends.ToArray())
        {
            end.Dispose();
        }
    }

    /// <summary>The connections that there are stay open at both ends, and carry nothing more.</summary>
    public void Mute() => Interlocked.Increment(ref _mutings);

    public void Dispose()
    {
        _listener.Dispose();
        Cut();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = RelayAsync(await _listener.AcceptTcpClientAsync(), Volatile.Read(ref _mutings));
        }
    }

    private async Task RelayAsync(TcpClient near, int mutings)
    {
        var far = new TcpClient { NoDelay = near.NoDelay = true };
        _ends.Enqueue(near);
        _ends.Enqueue(far);
        await far.ConnectAsync(_server!).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await Task.WhenAny(CopyAsync(near, far), CopyAsync(far, near));
        if (IsLive())
        {
            near.Dispose();
            far.Dispose();
        }

        bool IsLive() => Volatile.Read(ref _mutings) == mutings;

        async Task CopyAsync(TcpClient from, TcpClient to)
        {
            byte[] buffer = new byte[1 << 16];
            while (await from.GetStream().ReadAsync(buffer) is > 0 and int count && IsLive())
            {
                await to.GetStream().WriteAsync(buffer.AsMemory(0, count));
            }
        }
    }
}
