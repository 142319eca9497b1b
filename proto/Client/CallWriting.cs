using Grpc.Core;

namespace XlIrsRx.Contract.Client;

/// <summary>Writes to a call in a way that cannot outlast the call.</summary>
/// <remarks>
/// If a call ends while a write waits for HTTP/2's window, Grpc.Net.Client may never end that write, even when it is
/// cancelled. The library has no event for a call's end, so a slow write asks for it now and then.
/// </remarks>
internal static class CallWriting
{
    private static readonly TimeSpan StatusPollInterval = TimeSpan.FromSeconds(0.25);

    /// <exception cref="RpcException">The call has ended.</exception>
    public static async Task WriteAsync<TRequest, TResponse>(
        this AsyncDuplexStreamingCall<TRequest, TResponse> call, TRequest request)
    {
        Task write = call.RequestStream.WriteAsync(request);
        while (!write.IsCompleted)
        {
            await write.WaitAsync(StatusPollInterval).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!write.IsCompleted && StatusIfEnded(call.GetStatus) is { } status)
            {
                throw new RpcException(status);
            }
        }

        await write;
    }

    private static Status? StatusIfEnded(Func<Status> getStatus)
    {
        try
        {
            return getStatus();
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }
}
