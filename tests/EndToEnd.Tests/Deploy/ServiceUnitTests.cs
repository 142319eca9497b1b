using System.CommandLine;
using XlIrsRx.Cli;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Deploy;

public sealed class ServiceUnitTests
{
    private const string Name = "xlirsrx@.service", Program = "/opt/xlirsrx/xlirsrx";

    private static readonly string Unit = File.ReadAllText(Path.Combine(Peer.Checkout, "deploy", Name));

    [PeerFact("systemd-analyze")]
    public async Task TheUnit_PassesSystemdsOwnChecks()
    {
        using var folder = new TemporaryFolder();
        File.WriteAllText(folder[Name], Unit.Replace(Program, Path.Combine(AppContext.BaseDirectory, "xlirsrx")));
        Peer analyze = Peer.Named("systemd-analyze");

        // Without --recursive-errors, a misspelt setting is only a warning.
        Assert.Equal("", await analyze.RunAsync(["verify", "--recursive-errors=no", folder["xlirsrx@50061.service"]]));
        Assert.Contains("OK", await analyze.RunAsync(["security", "--offline=true", "--threshold=20", folder[Name]]));
    }

    [Fact]
    public void TheUnitsCommandLine_IsOneThatServeTakes()
    {
        string line = Unit.Split('\n').Single(line => line.StartsWith("ExecStart=", StringComparison.Ordinal));
        string[] words = line.Replace(" $OPTIONS", "").Split(' ');

        Assert.Equal($"ExecStart={Program}", words[0]);
        Assert.Contains("${CREDENTIALS_DIRECTORY}/token", words); // %d would need systemd 251.
        Assert.Empty(new RootCommand { ServeCommand.Create() }.Parse(words[1..]).Errors);
    }
}
