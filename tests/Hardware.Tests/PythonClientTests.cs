using System.Diagnostics;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests;

public sealed class PythonClientTests : IDisposable
{
    private const string Python = "python:numpy,grpc,grpc_tools";

    // Follows the example's link while it runs, in the form that closes its side.
    private const string Script = """
        import grpc, runpy, sys
        from xlirsrx.v1 import receiver_pb2 as pb, receiver_pb2_grpc as rpc
        sys.argv.pop(0)
        with grpc.insecure_channel(sys.argv[1]) as channel:
            follower = rpc.ReceiverServiceStub(channel).Follow(iter([pb.FollowRequest(link_id="python")]))
            assert not next(follower).HasField("plan")
            runpy.run_path(sys.argv[0], run_name="__main__")
            news = list(iter(lambda: next(follower), pb.FollowResponse()))
        print("followed", news[0].link.surface.rows, "rows to plan", news[-1].plan.plan_id)
        """;

    private static readonly string Client = Path.Combine(Peer.Checkout, "examples/client.py");

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [PeerFact(Python)]
    public async Task Client_AgainstAServer_FindsItsUserWhileAnotherFollows()
    {
        await GenerateStubsAsync();
        await using ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions());

        string printed = await Peer.Named(Python).RunAsync(["-c", Script, Client, server.Address], _folder.Path);

        Assert.EndsWith(
            "frame 5: LOCK_STATE_LOCKED, u = 0.40, v = -0.20, delay 100 ns\nfollowed 16 rows to plan 7\n", printed);
    }

    [PeerFact(Python)]
    public async Task Client_WithAToken_LocksAgainAfterALostCall_AndYieldsToAnotherRadio()
    {
        await GenerateStubsAsync();
        File.WriteAllText(_folder["token"], "secret\n");
        var access = new Access { Token = new BearerToken("secret") };
        await using ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions { Access = access });
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        using var cable = new Cable();
        string run = "import runpy, sys; sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')";
        using Process client = Peer.Named(Python).Start(
            ["-c", run, Client, cable.To(server.Address), "--frames", "1000000", "--token-file", "token"],
            _folder.Path);
        using CancellationTokenRegistration ending = patience.Token.Register(client.Kill);
        try
        {
            await ReadAsync(client.StandardOutput, "frame 5: LOCK_STATE_LOCKED");
            Task drained = client.StandardOutput.ReadToEndAsync();
            cable.Cut();
            await ReadAsync(client.StandardError, "Lost the receiver");
            var direct = new ReceiverAddress(server.Address) { Token = access.Token };
            using var follower = new FollowerCall(direct, "python", patience.Token);
            while ((await follower.NextAsync()).Plan is not { Data.Count: > 0 } plan || plan.Frame <= plan.PlanId)
            {
                // In the first call, plan n was for frame n - 1.
            }

            using ReceiverCall rival = await ReceiverCall.OpenAsync(direct, SmallLink.Config("python"), patience.Token);
            await ReadAsync(client.StandardError, "ended with ABORTED");
            await Task.WhenAll(drained, client.WaitForExitAsync());
            Assert.Equal(1, client.ExitCode);
        }
        finally
        {
            client.Kill();
        }
    }

    private static async Task ReadAsync(StreamReader lines, string awaited)
    {
        string read = "";
        while (!read.Contains(awaited))
        {
            read += await lines.ReadLineAsync() ?? throw new EndOfStreamException($"No '{awaited}' in: {read}");
        }
    }

    private async Task GenerateStubsAsync()
    {
        string[] options = ["-I", Path.Combine(Peer.Checkout, "proto"), "--python_out=.", "--grpc_python_out=."];
        await Peer.Named(Python)
            .RunAsync(["-m", "grpc_tools.protoc", .. options, "xlirsrx/v1/receiver.proto"], _folder.Path);
    }
}
