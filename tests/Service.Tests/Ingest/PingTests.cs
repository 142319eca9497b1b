using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Service.Tests.Ingest;

/// <summary>The server's own clock stands still here, so only a ping can show that a client has gone.</summary>
public sealed class PingTests : ServerTestBase
{
    private protected override ServerOptions Options =>
        base.Options with { Limits = new() { PingTimeout = TimeSpan.FromSeconds(4) } };

    [Fact]
    public async Task ARadioWhoseCableIsPulled_LosesItsLink_AndASilentOneKeepsIt()
    {
        using var cable = new Cable();
        using ReceiverCall silent = await OpenAsync(SmallLink.Config());
        V1.LinkConfig link = SmallLink.Config("dead");
        using ReceiverCall dead = await ReceiverCall.OpenAsync(cable.To(Server.Address), link, Timeout);
        await dead.ReadAsync();
        using var follower = new FollowerCall(Server.Address, "dead", Timeout);
        Assert.NotNull((await follower.NextAsync()).Plan);

        cable.Mute();

        Assert.Null((await follower.NextAsync()).Plan);
        await AssertAnswersAsync(silent, frame: 0);
    }
}
