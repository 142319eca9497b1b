using Grpc.Core;
using Grpc.Net.Client;
using XlIrsRx.V1;

namespace XlIrsRx.Contract.Client;

/// <summary>A controller's end of one Follow call. It asks for each response, so none waits in a buffer.</summary>
internal sealed class FollowerCall : IDisposable
{
    private readonly ReceiverAddress _address;
    private readonly GrpcChannel _channel;
    private readonly AsyncDuplexStreamingCall<FollowRequest, FollowResponse> _call;
    private readonly FollowRequest _request;
    private readonly CancellationToken _cancel;

    public FollowerCall(ReceiverAddress address, string linkId, CancellationToken cancel)
    {
        (_address, _request, _cancel) = (address, new FollowRequest { LinkId = linkId }, cancel);
        _channel = ReceiverChannel.Open(address);
        _call = new ReceiverService.ReceiverServiceClient(_channel)
            .Follow(ReceiverChannel.HeadersFor(linkId, address.Token), cancellationToken: cancel);
    }

    /// <summary>Returns the newest that there is to tell, and waits if there is nothing new.</summary>
    /// <exception cref="RpcException">The call has ended.</exception>
    /// <exception cref="InputException">It was not let in.</exception>
    public async Task<FollowResponse> NextAsync()
    {
        try
        {
            // A write to a call that has ended fails in many ways. The read says why it ended.
            await _call.WriteAsync(_request).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return await _call.ResponseStream.MoveNext(CancellationToken.None)
                ? _call.ResponseStream.Current
                : throw new RpcException(new Status(StatusCode.Unavailable, "it ended the call"));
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
