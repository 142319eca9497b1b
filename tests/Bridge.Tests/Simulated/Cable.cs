using System.Net;
using System.Net.Sockets;

namespace XlIrsRx.Bridge.Tests;

/// <summary>Relays one connection on loopback, and can end it as a server's death would.</summary>
internal sealed class Cable : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly TcpClient _server = new() { NoDelay = true };
    private TcpClient? _client;

    /// <summary>Returns the address that leads to this one.</summary>
    public string To(string address)
    {
        _listener.Start();
        _server.Connect(IPEndPoint.Parse(address));
        _ = RelayAsync();
        return $"{_listener.LocalEndpoint}";
    }

    public void Cut()
    {
        _listener.Dispose();
        _client?.Dispose();
        _server.Dispose();
    }

    public void Dispose() => Cut();

    private async Task RelayAsync()
    {
        _client = await _listener.AcceptTcpClientAsync();
        (NetworkStream near, NetworkStream far) = (_client.GetStream(), _server.GetStream());
        await Task.WhenAny(near.CopyToAsync(far), far.CopyToAsync(near));
    }
}
