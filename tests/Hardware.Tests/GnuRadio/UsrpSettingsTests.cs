using XlIrsRx.Hardware.Tests.Bridge;
using XlIrsRx.Hardware.Tests.Simulated;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.GnuRadio;

/// <summary>What the example flowgraph asks of its radios.</summary>
public sealed class UsrpSettingsTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [PeerFact(Flowgraph.Python)]
    public async Task OneDeviceWithTwoReceiveChannels_SendsOnTwo_AtAShareOfItsGainsRange()
    {
        using Flowgraph flowgraph = await StartAsync("--rx-gain", "12", "--channels", "0", "1");

        Assert.EndsWith(" 0.7 0", await flowgraph.ReadLineAsync("usrp_sink set_normalized_gain"));
        await flowgraph.ReadLineAsync("usrp_sink set_normalized_gain 0 1");
        await flowgraph.ReadLineAsync("usrp_source set_gain 12.0 1");
        await flowgraph.ReadLineAsync("Publishing at ");
    }

    [PeerFact(Flowgraph.Python)]
    public async Task AnExternalClockThatDoesNotLock_EndsTheFlowgraph()
    {
        using Flowgraph flowgraph = await StartAsync("--clock", "external", "--channels", "0");

        var end = await Assert.ThrowsAsync<InvalidOperationException>(() => flowgraph.ReadLineAsync("Publishing at "));

        Assert.Contains("does not lock to --clock external", end.Message);
    }

    private async Task<Flowgraph> StartAsync(params string[] options)
    {
        string link = BenchLink.Write(BenchLink.Hurried(), _folder);
        await Xlirsrx.SucceedAsync("waveform", "--link", link, "--out", _folder["pilot"]);
        return new Flowgraph(
            "simulated_usrps.py",
            [
                "0", "0", Path.Combine(Peer.Checkout, "examples", "usrp_flowgraph.py"), _folder["pilot"],
                "--transmitter", "a", "--receiver", "a", "--address", "tcp://127.0.0.1:*", .. options,
            ]);
    }
}
