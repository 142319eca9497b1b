using Grpc.Core;
using Grpc.Net.Client;

namespace XlIrsRx.Contract;

/// <summary>What all calls to a receiver share: the connection, and the metadata that proxies route by.</summary>
internal static class ReceiverChannel
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(20);

    /// <param name="address">HOST:PORT, or an http or https URL.</param>
    /// <param name="pingInterval">For a call that only listens, and would never notice a host that has died.</param>
    public static GrpcChannel Open(string address, TimeSpan? pingInterval = null)
    {
        Uri uri = ToUri(address);
        return GrpcChannel.ForAddress(uri, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = !uri.IsLoopback,
                ConnectTimeout = ConnectTimeout,
                KeepAlivePingDelay = pingInterval ?? Timeout.InfiniteTimeSpan,
            },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LinkLimits.MessageBytes,
        });
    }

    public static Metadata HeadersFor(string linkId)
    {
        // Metadata is printable ASCII. Proxies only hash the id, so any fixed spelling of it will do.
        string key = linkId.All(character => character is > ' ' and <= '~') ? linkId : Uri.EscapeDataString(linkId);
        return key == "" ? [] : [new Metadata.Entry("link-id", key)];
    }

    private static Uri ToUri(string address)
    {
        bool hasScheme = address.Contains("://", StringComparison.Ordinal);
        return Uri.TryCreate(hasScheme ? address : $"http://{address}", UriKind.Absolute, out Uri? uri)
            && uri is { Scheme: "http" or "https", PathAndQuery: "/", Port: > 0 }
            && (hasScheme || address.EndsWith($":{uri.Port}", StringComparison.Ordinal))
                ? uri
                : throw new InputException(
                    $"a receiver's address must be HOST:PORT, such as 127.0.0.1:50051, but is '{address}'");
    }
}
