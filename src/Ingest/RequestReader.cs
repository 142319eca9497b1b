using Grpc.Core;

namespace XlIrsRx.Ingest;

/// <summary>Reads a call's requests, and gives up on a client that stays silent. One caller at a time.</summary>
internal sealed class RequestReader<T> : IDisposable
    where T : class
{
    private readonly IAsyncStreamReader<T> _requests;
    private readonly CancellationTokenSource _silence;
    private readonly CancellationTokenSource _stop;

    public RequestReader(IAsyncStreamReader<T> requests, TimeProvider clock, CancellationToken stop)
    {
        _requests = requests;
        _silence = new CancellationTokenSource(Timeout.InfiniteTimeSpan, clock);
        _stop = CancellationTokenSource.CreateLinkedTokenSource(_silence.Token, stop);
    }

    /// <summary>Returns null once the client has closed its side. Only the time spent here counts as silence.</summary>
    /// <exception cref="RpcException">DEADLINE_EXCEEDED: nothing came within <paramref name="patience"/>.</exception>
    public async ValueTask<T?> NextAsync(TimeSpan patience)
    {
        try
        {
            _silence.CancelAfter(patience);
            return await _requests.MoveNext(_stop.Token) ? _requests.Current : null;
        }
        catch (OperationCanceledException) when (_silence.IsCancellationRequested)
        {
            throw new RpcException(
                new Status(StatusCode.DeadlineExceeded, $"no request came for {patience.TotalSeconds:0.###} s"));
        }
        finally
        {
            _silence.CancelAfter(Timeout.InfiniteTimeSpan);
        }
    }

    public void Dispose()
    {
        _stop.Dispose();
        _silence.Dispose();
    }
}
