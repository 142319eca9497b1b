using XlIrsRx.Ingest;

namespace XlIrsRx.Hardware.Tests;

public sealed class PythonClientTests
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

    [PeerFact(Python)]
    public async Task Client_AgainstAServer_FindsItsUserWhileAnotherFollows()
    {
        using var folder = new TemporaryFolder();
        string proto = Path.Combine(Peer.Checkout, "proto"), client = Path.Combine(Peer.Checkout, "examples/client.py");
        string[] outputs = ["--python_out=.", "--grpc_python_out=."];
        await Peer.Named(Python)
            .RunAsync(["-m", "grpc_tools.protoc", "-I", proto, .. outputs, "xlirsrx/v1/receiver.proto"], folder.Path);
        await using ReceiverServer server = await ReceiverServer.StartAsync(new ServerOptions());

        string printed = await Peer.Named(Python).RunAsync(["-c", Script, client, server.Address], folder.Path);

        Assert.EndsWith(
            "frame 5: LOCK_STATE_LOCKED, u = 0.40, v = -0.20, delay 100 ns\nfollowed 16 rows to plan 7\n", printed);
    }
}
