using System.Net.Sockets;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Where a controller listens.</summary>
internal sealed record TcpAddress(string Host, int Port)
{
    /// <summary>Reads HOST:PORT, where an IPv6 address stands in brackets.</summary>
    public static TcpAddress Parse(SurfaceAddress address, int? defaultPort)
    {
        // A number alone would pass for an IPv4 address.
        return !address.Where.All(char.IsAsciiDigit)
            && TcpUri.Parse(address.Where) is { } uri
            && (uri.Port < 0 ? defaultPort : uri.Port) is > 0 and int port
                ? new TcpAddress(uri.IdnHost, port)
                : throw Field.Refusal(
                    "--surface", $"'{address}'", $"{address with { Where = "HOST:PORT" }}, with a port up to 65535");
    }

    public async Task<Connection> ConnectAsync(CancellationToken cancel)
    {
        // Each message is awaited, so none may be held back to share a packet with the next.
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(Host, Port, cancel);
            var stream = new NetworkStream(socket, ownsSocket: true);
            return new Connection(stream, stream, stream.Dispose);
        }
        catch (SocketException fault)
        {
            socket.Dispose();
            throw new IOException(fault.Message, fault);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
