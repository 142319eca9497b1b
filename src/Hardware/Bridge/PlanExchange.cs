using System.Runtime.InteropServices;
using Google.Protobuf;
using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Ofdm;

namespace XlIrsRx.Hardware.Bridge;

/// <summary>A bridge's call to the receiver: whole frames out, and for each a plan and a report back.</summary>
/// <remarks>What ends the call is thrown as an <see cref="InputException"/>.</remarks>
/// <param name="warn">Takes the receiver's notices.</param>
internal sealed class PlanExchange(ReceiverAddress address, Link link, Action<string> warn, CancellationToken cancel)
    : IDisposable
{
    private readonly TimeSpan _patience = TimeSpan.FromSeconds(120 + link.Timing.FramePeriodSeconds);
    private ReceiverCall? _call;

    /// <summary>The newest plan. Its id is 0 until the call is open.</summary>
    public V1.Plan Plan { get; private set; } = new();

    public Task OpenAsync(V1.LinkConfig config) => ExplainAsync(async () =>
    {
        _call = await ReceiverCall.OpenAsync(address, config, cancel);
        return Plan = (await ReadAsync()).Plan
            ?? throw new InputException($"{address} did not answer the link with a plan");
    });

    /// <summary>Sends what could be measured of the newest plan's pilots, and returns the frame's report.</summary>
    public Task<V1.FrameReport> ExchangeAsync(ulong frame, IReadOnlyList<DemodulatedPilot> pilots) =>
        ExplainAsync(async () =>
        {
            var batch = new V1.PilotBatch();
            batch.Pilots.AddRange(pilots.Select((pilot, index) => ToMessage(frame, pilot, index, pilots.Count)));
            await _call!.SendAsync(batch);
            return await ReadReportAsync();
        });

    /// <summary>Ends the call in good order, so that a recording of it is whole.</summary>
    public Task CloseAsync() => ExplainAsync(async () =>
    {
        await _call!.CloseAsync();
        while (await _call.ReadAsync() is not null)
        {
        }

        return Plan;
    });

    public void Dispose() => _call?.Dispose();

    // The beams go with each pilot. A frame can then close up over a lost one, and need not wait for it.
    private V1.Pilot ToMessage(ulong frame, DemodulatedPilot pilot, int index, int count) => new()
    {
        Frame = frame,
        Index = (uint)index,
        PilotsInFrame = (uint)count,
        Beams = Plan.Pilots[pilot.Index],
        TimeS = pilot.CenterSample / link.Carrier.SampleRateHz(),
        Samples = { pilot.Samples.Select(user => ByteString.CopyFrom(MemoryMarshal.AsBytes(user.AsSpan()))) },
    };

    private async Task<V1.FrameReport> ReadReportAsync()
    {
        while (true)
        {
            V1.RunResponse response = await ReadAsync();
            Plan = response.Plan ?? Plan;
            if (response.Notice is { } notice)
            {
                warn($"{notice.Code}: {notice.Message}");
            }
            else if (response.Report is { } report)
            {
                return report;
            }
        }
    }

    private async Task<V1.RunResponse> ReadAsync() =>
        await _call!.ReadAsync() ?? throw new InputException($"the receiver at {address} ended the call");

    private async Task<T> ExplainAsync<T>(Func<Task<T>> step)
    {
        try
        {
            return await step().WaitAsync(_patience);
        }
        catch (TimeoutException)
        {
            throw new InputException($"the receiver at {address} sent nothing for {_patience.TotalSeconds:0} s");
        }
        catch (RpcException fault)
        {
            throw new InputException(
                fault.StatusCode == StatusCode.Unavailable && Plan.PlanId == 0
                    ? $"no receiver answers at {address}; start one with 'xlirsrx serve', or leave out --server"
                    : $"the call to {address} ended with {fault.StatusCode}: {fault.Status.Detail}",
                fault);
        }
    }
}
