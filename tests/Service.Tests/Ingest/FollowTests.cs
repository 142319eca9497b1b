using Grpc.Core;
using Grpc.Net.Client;
using XlIrsRx.Contract.Client;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class FollowTests : ServerTestBase
{
    [Fact]
    public async Task Follow_ARunningLink_GivesItsConfigAndNewestPlanAtOnceAndThenEachNewOne()
    {
        using ReceiverCall radio = await OpenAsync(SmallLink.Config("a"));
        using ReceiverCall other = await OpenAsync(SmallLink.Config("b"));
        await radio.SendAsync(SmallLink.Frames(0, 1));
        Plan newest = (await radio.ReadAsync())!.Plan;
        await radio.ReadAsync();
        using var follower = new FollowerCall(Server.Address, "a", Timeout);

        Assert.Equal(new FollowResponse { Link = SmallLink.Config("a"), Plan = newest }, await follower.NextAsync());
        for (ulong frame = 1; frame < 4; frame++)
        {
            Task<FollowResponse> next = follower.NextAsync();
            await AssertAnswersAsync(other, frame + 100);
            await AssertAnswersAsync(radio, frame);
            Assert.Equal((frame + 1, null), ((await next).Plan.Frame, (await next).Link));
        }
    }

    [Fact]
    public async Task Follow_Slowly_SkipsToTheNewestPlan()
    {
        using ReceiverCall radio = await OpenAsync(SmallLink.Config("a"));
        using var follower = new FollowerCall(Server.Address, "a", Timeout);
        await follower.NextAsync();

        for (ulong frame = 0; frame < 5; frame++)
        {
            await AssertAnswersAsync(radio, frame);
        }

        Assert.Equal(6ul, (await follower.NextAsync()).Plan.PlanId);
    }

    [Fact]
    public async Task Follow_BeforeDuringAndAfterALink_SaysWhenItIsAbsentAndGivesItsLastPlan()
    {
        using var follower = new FollowerCall(Server.Address, "a", Timeout);
        Assert.Equal(new FollowResponse(), await follower.NextAsync());

        for (int run = 0; run < 2; run++)
        {
            Task<FollowResponse> first = follower.NextAsync();
            using ReceiverCall radio = await OpenAsync(SmallLink.Config("a"));
            Assert.Equal((1ul, SmallLink.Config("a")), ((await first).Plan.PlanId, (await first).Link));
            await radio.SendAsync(SmallLink.Frames(0, 3));
            await radio.CloseAsync();
            await DrainAsync(radio);

            Assert.Equal(4ul, (await follower.NextAsync()).Plan.PlanId);
            Assert.Equal(new FollowResponse(), await follower.NextAsync());
        }
    }

    [Fact]
    public async Task Follow_WhenTheLinkIsTakenOver_GivesTheNewConfigButNeverABadOne()
    {
        LinkConfig wider = SmallLink.Config("a");
        wider.Surface.Columns = 32;
        using ReceiverCall older = await OpenAsync(SmallLink.Config("a"));
        using var follower = new FollowerCall(Server.Address, "a", Timeout);
        await follower.NextAsync();
        Task<FollowResponse> next = follower.NextAsync();

        using ReceiverCall bad = await ReceiverCall.OpenAsync(Server.Address, new() { LinkId = "a" }, Timeout);
        await DrainAsync(bad);
        using ReceiverCall newer = await OpenAsync(wider);

        FollowResponse news = await next;
        Assert.Equal((wider, 1ul, 32), (news.Link, news.Plan.PlanId, news.Plan.Pilots[0].Surface.States.Length));
    }

    [Fact]
    public async Task Follow_WithItsSideClosedAndNeverReading_CostsTheLinkNothingAndSkips()
    {
        // A plan of 20 pilots is 80 kB here, so that a few fill every buffer on the way.
        const int Frames = 40;
        LinkConfig link = SmallLink.Config("a");
        (link.Surface.Columns, link.Surface.Rows) = (64, 64);
        using ReceiverCall radio = await OpenAsync(link);
        using GrpcChannel channel = ReceiverChannel.Open(Server.Address);
        using var call = new ReceiverService.ReceiverServiceClient(channel).Follow(cancellationToken: Timeout);
        await call.RequestStream.WriteAsync(new FollowRequest { LinkId = "a" });
        await call.RequestStream.CompleteAsync();
        await call.ResponseStream.MoveNext(Timeout);

        for (ulong frame = 0; frame < Frames; frame++)
        {
            await AssertAnswersAsync(radio, frame);
        }

        int received = 0;
        for (; call.ResponseStream.Current.Plan.Frame < Frames; received++)
        {
            await call.ResponseStream.MoveNext(Timeout);
        }

        Assert.InRange(received, 1, Frames / 2);
    }

    [Theory]
    [InlineData(new string[0], "the length of link_id must be from 1 to 1024, but is 0")]
    [InlineData(new[] { "" }, "the length of link_id must be from 1 to 1024, but is 0")]
    [InlineData(new[] { "a", "b" }, "link_id cannot change during a call; start a new call")]
    public async Task Follow_WithABadId_EndsWithInvalidArgument(string[] ids, string complaint)
    {
        using GrpcChannel channel = ReceiverChannel.Open(Server.Address);
        using var call = new ReceiverService.ReceiverServiceClient(channel).Follow(cancellationToken: Timeout);
        foreach (string id in ids)
        {
            await call.RequestStream.WriteAsync(new FollowRequest { LinkId = id });
        }

        await call.RequestStream.CompleteAsync();

        var end = await Assert.ThrowsAsync<RpcException>(
            () => call.ResponseStream.ReadAllAsync().ToListAsync().AsTask());
        Assert.Equal((StatusCode.InvalidArgument, complaint), (end.StatusCode, end.Status.Detail));
    }

    [Fact]
    public async Task Follow_WhenTheServerStops_EndsWithUnavailable()
    {
        using FollowerCall waiting = new(Server.Address, "a", Timeout), busy = new(Server.Address, "a", Timeout);
        await waiting.NextAsync();
        await busy.NextAsync();
        Task<FollowResponse> next = waiting.NextAsync();

        await StopServerAsync();

        // The status that was sent is lost with the connection if a request crosses it, or if nobody was reading.
        Status status = (await Assert.ThrowsAsync<RpcException>(() => next)).Status;
        Assert.True(status is { StatusCode: StatusCode.Unavailable } or { DebugException: not null }, $"{status}");
        await Assert.ThrowsAsync<RpcException>(busy.NextAsync);
    }
}
