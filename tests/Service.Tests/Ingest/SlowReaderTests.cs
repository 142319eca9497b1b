using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class SlowReaderTests : ServerTestBase
{
    // Their responses are more than the queue and HTTP/2's buffers hold together.
    private const int ManyFrames = 1000;

    [Fact]
    public async Task Run_NeverRead_StopsReadingAndEndsWithResourceExhausted()
    {
        using ReceiverCall other = await OpenAsync(SmallLink.Config());
        using ReceiverCall deaf = await OpenAsync(SmallLink.Config());
        await deaf.SendAsync(SmallLink.Frames(0, ManyFrames));
        for (ulong frame = 0; !Clock.HasFired; frame++)
        {
            await AssertAnswersAsync(other, frame);
            Clock.Advance(ResponseQueue.StallTimeout);
        }

        (List<RunResponse> responses, Status status) = await DrainAsync(deaf);

        Assert.Equal(StatusCode.ResourceExhausted, status.StatusCode);
        Assert.InRange(responses.Count, 0, ResponseQueue.Capacity);
    }

    [Fact]
    public async Task Run_ReadOnlyAfterSending_LosesNothing()
    {
        using ReceiverCall call = await OpenAsync(SmallLink.Config());
        await call.SendAsync(SmallLink.Frames(0, ManyFrames));
        await call.CloseAsync();

        (List<RunResponse> responses, Status status) = await DrainAsync(call);

        Assert.Equal(StatusCode.OK, status.StatusCode);
        Assert.Equal(
            Enumerable.Range(0, ManyFrames),
            responses.Where(response => response.Report is not null).Select(response => (int)response.Report.Frame));
    }
}
