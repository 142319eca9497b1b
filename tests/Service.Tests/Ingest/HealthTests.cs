using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Net.Client;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using ServingStatus = Grpc.Health.V1.HealthCheckResponse.Types.ServingStatus;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class HealthTests : ServerTestBase
{
    private readonly TaskCompletionSource _warmUp = new();

    private protected override ServerOptions Options => base.Options with { WarmUp = _warmUp.Task };

    [Theory]
    [InlineData("")]
    [InlineData("xlirsrx.v1.ReceiverService")]
    public async Task Health_IsServingFromTheWarmUpToTheStop(string service)
    {
        using GrpcChannel channel = ReceiverChannel.Open(Server.Address);
        var health = new Health.HealthClient(channel);
        var request = new HealthCheckRequest { Service = service };
        using AsyncServerStreamingCall<HealthCheckResponse> watch = health.Watch(request);

        Assert.Equal(ServingStatus.NotServing, await NextAsync(watch));
        Assert.Equal(ServingStatus.NotServing, (await health.CheckAsync(request)).Status);

        _warmUp.SetResult();
        Assert.Equal(ServingStatus.Serving, await NextAsync(watch));
        Assert.Equal(ServingStatus.Serving, (await health.CheckAsync(request)).Status);

        await StopServerAsync();
        Assert.Equal(ServingStatus.NotServing, await NextAsync(watch));
        RpcException end = await Assert.ThrowsAsync<RpcException>(() => NextAsync(watch));
        Assert.Equal("the receiver is stopping", end.Status.Detail);
    }

    [Fact]
    public async Task Health_OfAnotherService_IsUnknown()
    {
        using GrpcChannel channel = ReceiverChannel.Open(Server.Address);
        var health = new Health.HealthClient(channel);
        var request = new HealthCheckRequest { Service = "other" };
        using AsyncServerStreamingCall<HealthCheckResponse> watch = health.Watch(request);

        RpcException refusal = await Assert.ThrowsAsync<RpcException>(() => health.CheckAsync(request).ResponseAsync);

        Assert.Equal(StatusCode.NotFound, refusal.StatusCode);
        Assert.Equal(ServingStatus.ServiceUnknown, await NextAsync(watch));
    }

    private async Task<ServingStatus> NextAsync(AsyncServerStreamingCall<HealthCheckResponse> watch)
    {
        Assert.True(await watch.ResponseStream.MoveNext(Timeout));
        return watch.ResponseStream.Current.Status;
    }
}
