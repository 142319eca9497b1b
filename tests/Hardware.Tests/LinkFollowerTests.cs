using System.Net;
using System.Threading.Channels;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Hardware.Following;
using XlIrsRx.Hardware.Tests.Emulators;
using XlIrsRx.Hardware.Tests.Surfaces;
using XlIrsRx.Ingest;
using XlIrsRx.Tests.Shared;
using XlIrsRx.V1;

namespace XlIrsRx.Hardware.Tests;

public sealed class LinkFollowerTests : SurfaceTestBase
{
    private readonly Channel<string> _said = Channel.CreateUnbounded<string>();

    [Fact]
    public async Task Run_WhileTheRadioAndTheServerRestart_PlaysEachLinksPilotsOnTheBoard()
    {
        await using var board = new EmulatedOpenRis();
        ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions(), Patience);
        IPEndPoint endPoint = server.EndPoint;
        using var stop = new CancellationTokenSource();
        using LinkFollower follower = Follower(server, board.Address);
        Task following = follower.RunAsync(stop.Token);

        for (ulong seed = 0; seed < 2; seed++)
        {
            await using (server)
            {
                await SaidAsync("Waiting for a radio to run link 'bench'.");
                using ReceiverCall radio = await ReceiverCall.OpenAsync(server.Address, BenchLink(seed), Patience);
                Plan plan = (await radio.ReadAsync())!.Plan;
                await SaidAsync($"Following link 'bench' on {board.Address}.");
                await UntilAsync(() => board.Taken.Length == 3 * ((int)seed + 1));
                Assert.Equal(plan.Pilots.Select(beams => beams.Surface.States.ToByteArray()), board.Taken[^3..]);
            }

            await SaidAsync("Lost the receiver");
            server = await ReceiverServer.StartAsync(new ServerOptions { Listen = endPoint }, Patience);
        }

        await server.DisposeAsync();
        await stop.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => following);
    }

    [Fact]
    public async Task Run_OnALinkThatTheBoardCannotServe_Refuses()
    {
        await using ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions(), Patience);
        using ReceiverCall radio = await ReceiverCall.OpenAsync(server.Address, SmallLink.Config("bench"), Patience);
        await using var board = new EmulatedOpenRis();
        using LinkFollower follower = Follower(server, board.Address);

        var refusal = await Assert.ThrowsAsync<InputException>(() => follower.RunAsync(Patience));

        Assert.StartsWith("the number of surface.states must be 2", refusal.Message);
    }

    [Fact]
    public async Task Run_WithoutAServer_SaysSo()
    {
        ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions(), Patience);
        await server.DisposeAsync();
        using LinkFollower follower = Follower(server, $"csv:{Folder.Path}");

        var failure = await Assert.ThrowsAsync<InputException>(() => follower.RunAsync(Patience));

        Assert.StartsWith($"cannot follow a link at {server.Address}: ", failure.Message);
    }

    private static LinkConfig BenchLink(ulong seed)
    {
        // The radio steers its own array, so the board is not refused for it.
        LinkConfig link = OneBitLink();
        (link.LinkId, link.Seed, link.Timing.AcquisitionPilots) = ("bench", seed, 3);
        link.BaseStation.Array.Antennas = 2;
        return link;
    }

    private LinkFollower Follower(ReceiverServer server, string surface) => new(
        server.Address,
        "bench",
        At(surface) with { Timeout = TimeSpan.FromMinutes(1) },
        line => _said.Writer.TryWrite(line),
        TimeProvider.System);

    private async Task SaidAsync(string start)
    {
        while (!(await _said.Reader.ReadAsync(Patience)).StartsWith(start, StringComparison.Ordinal))
        {
        }
    }
}
