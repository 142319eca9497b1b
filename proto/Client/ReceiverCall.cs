using Grpc.Core;
using Grpc.Net.Client;
using XlIrsRx.V1;

namespace XlIrsRx.Contract.Client;

/// <summary>A radio's end of one Run call.</summary>
/// <remarks>
/// One task may send while another reads. A call that ends badly throws <see cref="RpcException"/>, and one that its
/// token cancels throws <see cref="OperationCanceledException"/>. One that is not let in throws
/// <see cref="InputException"/>.
/// </remarks>
internal sealed class ReceiverCall : IDisposable
{
    private readonly ReceiverAddress _address;
    private readonly GrpcChannel _channel;
    private readonly AsyncDuplexStreamingCall<RunRequest, RunResponse> _call;
    private readonly CancellationToken _cancel;

    /// <summary>Starts a call and sends nothing yet. Radios use <see cref="OpenAsync"/>.</summary>
    public ReceiverCall(ReceiverAddress address, string linkId, CancellationToken cancel = default)
    {
        (_address, _cancel) = (address, cancel);
        _channel = ReceiverChannel.Open(address);
        _call = new ReceiverService.ReceiverServiceClient(_channel)
            .Run(ReceiverChannel.HeadersFor(linkId, address.Token), cancellationToken: cancel);
    }

    /// <summary>Starts a call and sends the link. The first response is then the first plan.</summary>
    public static async Task<ReceiverCall> OpenAsync(
        ReceiverAddress address, LinkConfig link, CancellationToken cancel = default)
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
            await _call.WriteAsync(request);
        }
        catch (RpcException fault) when (ReceiverChannel.CauseOf(_address, fault, _cancel) is { } cause)
        {
            throw cause;
        }
        catch (IOException fault)
        {
            // When a server has died since the last message, the library lets the transport's own exception through.
            throw new RpcException(new Status(StatusCode.Unavailable, "the connection broke", fault));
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
        catch (RpcException fault) when (ReceiverChannel.CauseOf(_address, fault, _cancel) is { } cause)
        {
            throw cause;
        }
    }

    public void Dispose()
    {
        _call.Dispose();
        _channel.Dispose();
    }
}
