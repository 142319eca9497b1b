using Grpc.Core;
using XlIrsRx.V1;

namespace XlIrsRx.Experiments.Bench.Hosting;

/// <summary>The yardstick for the transport: answers each frame at once, with a receiver's recorded answer.</summary>
internal sealed class EchoService(Plan plan, FrameReport report) : ReceiverService.ReceiverServiceBase
{
    public override async Task Run(
        IAsyncStreamReader<RunRequest> requestStream,
        IServerStreamWriter<RunResponse> responseStream,
        ServerCallContext context)
    {
        RunResponse first = new() { Plan = plan.Clone() }, second = new() { Report = report.Clone() };
        first.Plan.Frame = 0;
        await requestStream.MoveNext();
        await responseStream.WriteAsync(first);
        while (await requestStream.MoveNext())
        {
            second.Report.Frame = requestStream.Current.Pilots.Pilots[0].Frame;
            first.Plan.Frame = second.Report.Frame + 1;
            await responseStream.WriteAsync(first);
            await responseStream.WriteAsync(second);
        }
    }
}
