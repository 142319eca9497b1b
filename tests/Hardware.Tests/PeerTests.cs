using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests;

public sealed class PeerTests
{
    [Theory]
    [InlineData("no-such-program")]
    [InlineData("python:json,no_such_module")]
    [InlineData("node:no-such-package")]
    public void PeerFact_WithoutItsPeer_SkipsAndSaysWhy(string peer) =>
        Assert.Equal($"Needs {peer}, which .ci/install-peers installs.", new PeerFactAttribute(peer).Skip);

    [PeerTheory("node:@mcap/core", "python:gnuradio")]
    [InlineData("node:@mcap/core", "-e", "console.log(require('@mcap/core').McapIndexedReader.name)", "McapIndexed")]
    [InlineData("python:gnuradio", "-c", "from gnuradio import zeromq; print(zeromq.pub_sink.__name__)", "pub_sink")]
    public async Task Named_AnInterpreter_HasTheModules(string peer, string flag, string program, string expected) =>
        Assert.Contains(expected, await Peer.Named(peer).RunAsync([flag, program]));
}
