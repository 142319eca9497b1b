using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>What links do to each other, and what the server's end does to them.</summary>
public sealed class SeveralLinksTests : ServerTestBase
{
    [Fact]
    public async Task Run_WithOtherIdsOrNone_LeavesTheLinksSideBySide()
    {
        ReceiverCall[] calls = await Task.WhenAll(
            ((string[])["a", "A", "", ""]).Select(id => OpenAsync(SmallLink.Config(id))));

        await Task.WhenAll(calls.Select((call, i) => AssertAnswersAsync(call, (ulong)i * 100)));
        Array.ForEach(calls, call => call.Dispose());
    }

    [Fact]
    public async Task Run_WithTheIdOfARunningLink_AbortsTheOlderCallEachTime()
    {
        using ReceiverCall first = await OpenAsync(SmallLink.Config("bench"));
        using ReceiverCall second = await OpenAsync(SmallLink.Config("bench"));
        Assert.Equal(StatusCode.Aborted, (await DrainAsync(first)).Status.StatusCode);

        using ReceiverCall third = await OpenAsync(SmallLink.Config("bench"));

        Assert.Equal(StatusCode.Aborted, (await DrainAsync(second)).Status.StatusCode);
        await AssertAnswersAsync(third, 0);
    }

    [Fact]
    public async Task Run_WithABadConfigOfTheSameId_LeavesTheOlderCallAlone()
    {
        using ReceiverCall good = await OpenAsync(SmallLink.Config("bench"));
        using ReceiverCall bad = await ReceiverCall.OpenAsync(Server.Address, new() { LinkId = "bench" }, Timeout);

        Assert.Equal(StatusCode.InvalidArgument, (await DrainAsync(bad)).Status.StatusCode);
        await AssertAnswersAsync(good, 0);
    }

    [Fact]
    public async Task Run_WhenARadioHangsUpInMidBatch_LogsNothingAndOthersGoOn()
    {
        using ReceiverCall other = await OpenAsync(SmallLink.Config());
        using (ReceiverCall leaving = await OpenAsync(SmallLink.Config()))
        {
            await leaving.SendAsync(SmallLink.Frames(0, 1000));
            await leaving.ReadAsync();
        }

        await AssertAnswersAsync(other, 0);
    }

    [Fact]
    public async Task Run_WhenALinkFails_EndsThatCallAloneAndLogsTheCause()
    {
        using ReceiverCall other = await OpenAsync(SmallLink.Config());
        using ReceiverCall failing = await OpenAsync(SmallLink.Config("two\nlines"));

        Clock.Broken = true;
        await failing.SendAsync(SmallLink.Frames(0, 1));
        (_, Status status) = await DrainAsync(failing);
        Clock.Broken = false;

        Assert.Equal(StatusCode.Internal, status.StatusCode);
        await AssertAnswersAsync(other, 0);
        Assert.True(Logged.TryDequeue(out string? line));
        Assert.StartsWith("Link 'two\nlines' failed", line);
        Assert.Contains("The clock is broken.", line);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Server_WhenStopped_SendsWhatIsOwedAndEndsCallsWithUnavailable(bool readsAfterTheEnd)
    {
        using ReceiverCall call = await OpenAsync(SmallLink.Config());
        PilotBatch frameAndAHalf = SmallLink.Frames(0, 1);
        frameAndAHalf.MergeFrom(SmallLink.HalfFrame(1));
        await call.SendAsync(frameAndAHalf);
        await call.ReadAsync();

        Task stopping = StopServerAsync();
        if (readsAfterTheEnd)
        {
            await Clock.TimerSetAsync(GracefulClose.Time).WaitAsync(Timeout);
        }

        (List<RunResponse> owed, Status status) = await DrainAsync(call);
        call.Dispose();
        await stopping;

        Assert.Equal((1ul, FrameOutcome.Partial), (owed[^1].Report.Frame, owed[^1].Report.Outcome));
        Assert.Equal((StatusCode.Unavailable, "the receiver is shutting down"), (status.StatusCode, status.Detail));
    }
}
