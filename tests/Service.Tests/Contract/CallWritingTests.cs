using Grpc.Core;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Service.Tests.Contract;

public sealed class CallWritingTests : IClientStreamWriter<string>
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly TaskCompletionSource _write = new();

    public WriteOptions? WriteOptions { get; set; }

    [Fact]
    public async Task Write_ThatTheLibraryNeverEnds_EndsWithTheCall()
    {
        var refusal = new Status(StatusCode.Unauthenticated, "no token");
        using AsyncDuplexStreamingCall<string, string> call = Call(() => refusal);

        RpcException end = await Assert.ThrowsAsync<RpcException>(() => call.WriteAsync("link").WaitAsync(Patience));

        Assert.Equal(refusal, end.Status);
    }

    [Fact]
    public async Task Write_ThatIsOnlySlow_IsWaitedFor()
    {
        int asked = 0;
        using AsyncDuplexStreamingCall<string, string> call = Call(() =>
        {
            if (++asked == 2)
            {
                _write.SetResult();
            }

            throw new InvalidOperationException("The call goes on.");
        });

        await call.WriteAsync("pilots").WaitAsync(Patience);

        Assert.Equal(2, asked);
    }

    Task IAsyncStreamWriter<string>.WriteAsync(string message) => _write.Task;

    Task IClientStreamWriter<string>.CompleteAsync() => Task.CompletedTask;

    private AsyncDuplexStreamingCall<string, string> Call(Func<Status> getStatus) =>
        new(this, null!, Task.FromResult(Metadata.Empty), getStatus, () => [], () => { });
}
