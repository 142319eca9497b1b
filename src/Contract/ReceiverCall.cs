using Grpc.Core;
using Grpc.Net.Client;
using XlIrsRx.V1;

namespace XlIrsRx.Contract;

/// <summary>A radio's end of one Run call.</summary>
/// <remarks>
/// One task may send while another reads. A call that ends badly throws <see cref="RpcException"/>, and one that its
/// token cancels throws <see cref="OperationCanceledException"/>.
/// </remarks>
internal sealed class ReceiverCall : IDisposable
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(20);

    private readonly GrpcChannel _channel;
    private readonly AsyncDuplexStreamingCall<RunRequest, RunResponse> _call;
    private readonly CancellationToken _cancel;

    /// <summary>Starts a call and sends nothing yet. Radios use <see cref="OpenAsync"/>.</summary>
    /// <param name="address">HOST:PORT, or an http or https URL.</param>
    public ReceiverCall(string address, string linkId, CancellationToken cancel = default)
    {
        Uri uri = ToUri(address);
        _cancel = cancel;
        _channel = GrpcChannel.ForAddress(uri, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler { UseProxy = !uri.IsLoopback, ConnectTimeout = ConnectTimeout },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LinkLimits.MessageBytes,
        });

        // Metadata is printable ASCII. Proxies only hash the id, so any fixed spelling of it will do.
        string key = linkId.All(character => character is > ' ' and <= '~') ? linkId : Uri.EscapeDataString(linkId);
        Metadata headers = key == "" ? [] : [new Metadata.Entry("link-id", key)];
        _call = new ReceiverService.ReceiverServiceClient(_channel).Run(headers, cancellationToken: cancel);
    }

    /// <summary>Starts a call and sends the link. The first response is then the first plan.</summary>
    public static async Task<ReceiverCall> OpenAsync(
        string address, LinkConfig link, CancellationToken cancel = default)
    {
        var call = new ReceiverCall(address, link.LinkId, cancel);
        try
        {
            await call.SendAsync(new RunRequest { Link = link });
            return call;
        }
        catch
        {
            call.Dispose();
            throw;
        }
    }

    /// <summary>Sends a request, which may be changed and sent again once the task has finished.</summary>
    public async Task SendAsync(RunRequest request)
    {
        try
        {
            await _call.RequestStream.WriteAsync(request);
        }
        catch (RpcException) when (_cancel.IsCancellationRequested)
        {
            throw new OperationCanceledException(_cancel);
        }
    }

    public Task SendAsync(PilotBatch pilots) => SendAsync(new RunRequest { Pilots = pilots });

    /// <summary>Closes the radio's side. What the receiver still owes can be read afterwards.</summary>
    public Task CloseAsync() => _call.RequestStream.CompleteAsync();

    /// <summary>Returns the next response, or null once the call has ended with OK.</summary>
    public async ValueTask<RunResponse?> ReadAsync()
    {
        try
        {
            return await _call.ResponseStream.MoveNext(CancellationToken.None) ? _call.ResponseStream.Current : null;
        }
        catch (RpcException) when (_cancel.IsCancellationRequested)
        {
            // The channel has an option for this, but with it a failed connection looks cancelled too.
            throw new OperationCanceledException(_cancel);
        }
    }

    public void Dispose()
    {
        _call.Dispose();
        _channel.Dispose();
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
