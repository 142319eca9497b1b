using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Any receiver that speaks the contract, over one Run call.</summary>
/// <remarks>Whatever it does wrong becomes an <see cref="InputException"/>.</remarks>
internal sealed class RemoteReceiver : ITrialReceiver
{
    /// <summary>For one frame. Long enough for an estimator that was never meant to be fast.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    private readonly ReceiverAddress _address;
    private readonly CancellationTokenSource _ending;
    private readonly CancellationToken _stop;
    private readonly ReceiverCall _call;

    private RemoteReceiver(ReceiverAddress address, CancellationToken stop)
    {
        (_address, _stop) = (address, stop);
        _ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        _call = new ReceiverCall(address, linkId: "", _ending.Token);
    }

    public V1.Plan Plan { get; private set; } = new();

    /// <summary>Sends the link, and waits for the first plan.</summary>
    public static async Task<ITrialReceiver> OpenAsync(
        ReceiverAddress address, V1.LinkConfig link, CancellationToken stop)
    {
        var receiver = new RemoteReceiver(address, stop);
        try
        {
            await receiver.ExchangeAsync(new V1.RunRequest { Link = link }, response => response.Plan);
            return receiver;
        }
        catch
        {
            await receiver.DisposeAsync();
            throw;
        }
    }

    public async ValueTask<V1.FrameReport> AnswerAsync(V1.PilotBatch frame)
    {
        V1.FrameReport report = await ExchangeAsync(new V1.RunRequest { Pilots = frame }, response => response.Report);
        ulong sent = frame.Pilots[0].Frame;
        return report.Frame == sent
            ? report
            : throw new InputException($"{_address} reported frame {report.Frame} in answer to frame {sent}");
    }

    /// <summary>Closes the call in good order if it can. The results stand either way.</summary>
    public async ValueTask DisposeAsync()
    {
        _ending.CancelAfter(TimeSpan.FromSeconds(2));
        await DrainAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _call.Dispose();
        _ending.Dispose();
    }

    private async Task DrainAsync()
    {
        await _call.CloseAsync();
        while (await _call.ReadAsync() is not null)
        {
        }
    }

    // Sends a request, and reads up to the response that is wanted.
    private async Task<T> ExchangeAsync<T>(V1.RunRequest request, Func<V1.RunResponse, T?> wanted)
        where T : class
    {
        _ending.CancelAfter(Patience);
        try
        {
            // If the call has ended, it is the read that says why.
            await _call.SendAsync(request).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            while (await _call.ReadAsync() is { } response)
            {
                Plan = response.Plan ?? Plan;
                if (wanted(response) is { } found)
                {
                    return found;
                }
            }

            throw new InputException($"{_address} ended the call before the last frame");
        }
        catch (RpcException fault)
        {
            throw Plan.PlanId == 0
                ? Reconnector.Unanswered(_address, fault, "start it, or leave out --server")
                : Reconnector.Ended(_address, fault);
        }
        catch (OperationCanceledException) when (!_stop.IsCancellationRequested)
        {
            throw new InputException($"{_address} did not answer for {Patience.TotalMinutes} minutes");
        }
    }
}
