using Google.Protobuf;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Deploy;

public sealed class ProxyTests : IDisposable
{
    private readonly Site _site = new();

    public void Dispose() => _site.Dispose();

    [PeerFact("haproxy")]
    public Task BehindHaproxy_LinksOutliveTheirReplica() => LinksOutliveTheirReplicaAsync("haproxy");

    [PeerFact("nginx")]
    public Task BehindNginx_LinksOutliveTheirReplica() => LinksOutliveTheirReplicaAsync("nginx");

    // One story, since a replica takes seconds to start.
    private async Task LinksOutliveTheirReplicaAsync(string proxy)
    {
        await _site.StartAsync(proxy);
        Assert.Equal(500, await _site.StreamLimitAsync());
        await CheckWhatPassesAsync();

        // Ids that differ only after a comma must spread too, and the longest must fit a header.
        string movingId = await _site.IdOnAsync(0, "hall,");
        string stayingId = await _site.IdOnAsync(1, "hall,");
        string longId = await _site.IdOnAsync(0, new string('面', LinkLimits.LinkIdCharacters - 4));
        await using var movingBoard = new ControllerClient(_site.Proxy, movingId);
        await using var stayingBoard = new ControllerClient(_site.Proxy, stayingId);
        await using RadioClient moving = Radio(movingId), alsoMoving = Radio(longId), staying = Radio(stayingId);
        await Task.WhenAll(moving.LockedAsync(call: 1), alsoMoving.LockedAsync(call: 1), staying.LockedAsync(call: 1));
        await Task.WhenAll(movingBoard.FollowsAsync(calls: 1), stayingBoard.FollowsAsync(calls: 1));

        _site.Kill(0);

        await Task.WhenAll(moving.LockedAsync(call: 2), alsoMoving.LockedAsync(call: 2));
        await movingBoard.FollowsAsync(calls: 2);
        Assert.True(await _site.RunsAsync(_site.AddressOf(1), movingId));

        // The replica comes back and takes new links. Only HAProxy remembers where the others have gone.
        Task HealthCheckFindsAsync(string state) =>
            proxy == "haproxy" ? _site.ProxySaysAsync($"replica1 is {state}") : Task.CompletedTask;
        await HealthCheckFindsAsync("DOWN");
        await _site.StartReplicaAsync(0);
        await HealthCheckFindsAsync("UP");
        await _site.IdOnAsync(0);
        Assert.Equal(proxy == "haproxy", await _site.RunsAsync(_site.Proxy, movingId));
        await moving.EndAsync();
        await using RadioClient restarted = Radio(movingId);
        await Task.WhenAll(restarted.LockedAsync(call: 1), movingBoard.FollowsAsync(calls: 3));

        await Task.WhenAll(staying.SentAsync(frames: 5), stayingBoard.FollowsAsync(calls: 1));
        RunStatus status = staying.Status;
        Assert.Equal((1, 0, 0, 0), (status.Calls, status.FramesLost, status.FramesSkipped, status.FramesPartial));
        Assert.Equal(0, stayingBoard.TimesSaid("Lost"));

        // The status has to get through, or the two would take the link from each other again and again.
        await using RadioClient rival = Radio(stayingId);
        var fault = await Assert.ThrowsAsync<InputException>(() => staying.Running.WaitAsync(_site.Patience));
        Assert.Contains("ended with Aborted", fault.Message);
        Assert.Empty(staying.Said);
    }

    /// <summary>A refusal gets through, a hang-up, and a large message on a call without an id.</summary>
    private async Task CheckWhatPassesAsync()
    {
        var refusal = await Assert.ThrowsAsync<InputException>(() => _site.RunsAsync(_site.Proxy.Text, "any"));
        Assert.Contains("needs a token", refusal.Message);

        // The proxy must also tell a replica of a radio that has vanished.
        using var follower = new FollowerCall(_site.Proxy, "gone", _site.Patience);
        Assert.Null((await follower.NextAsync()).Plan);
        using (ReceiverCall gone = await ReceiverCall.OpenAsync(_site.Proxy, RadioClient.Link("gone"), _site.Patience))
        {
            await gone.ReadAsync();
            Assert.NotNull((await follower.NextAsync()).Plan);
        }

        Assert.Null((await follower.NextAsync()).Plan);

        using ReceiverCall call = await ReceiverCall.OpenAsync(_site.Proxy, RadioClient.Link(""), _site.Patience);
        Assert.Equal(1ul, (await call.ReadAsync())?.Plan.PlanId);
        var pilot = new V1.Pilot { Samples = { UnsafeByteOperations.UnsafeWrap(new byte[8 << 20]) } };
        await call.SendAsync(new V1.PilotBatch { Pilots = { pilot } });
        Assert.NotNull((await call.ReadAsync())?.Notice);
    }

    private RadioClient Radio(string id) => new(_site.Proxy, RadioClient.Link(id));
}
