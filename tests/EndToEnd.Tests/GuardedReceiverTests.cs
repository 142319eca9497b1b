using System.Diagnostics;
using XlIrsRx.Cli;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary>Our own clients, and other people's, against a receiver that has a token and TLS.</summary>
public sealed class GuardedReceiverTests(GuardedReceiver receiver) : IClassFixture<GuardedReceiver>, IDisposable
{
    private const string Python = "python:numpy,grpc,grpc_tools";

    private readonly TemporaryFolder _folder = new();
    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(2));

    private string[] Grpcurl =>
        ["-cacert", receiver.Folder["ca.pem"], "-H", $"authorization: Bearer {GuardedReceiver.Secret}"];

    public void Dispose()
    {
        _stop.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task Simulate_WithCredentials_IsAnswered()
    {
        (int exitCode, string printed) = await CallAsync(["simulate", "--lock-step", "--frames", "3"]);

        Assert.True(exitCode == 0, printed);
    }

    [Fact]
    public async Task Eval_WithCredentials_ScoresTheServerAndKeepsNoToken()
    {
        (int exitCode, string printed) = await CallAsync(
            ["eval", "--out", _folder.Path, .. "--methods none --trials 1 --snr 10 --figures acquisition".Split(' ')]);

        Assert.True(exitCode == 0, printed);
        Assert.Contains(receiver.Address, File.ReadAllText(_folder["trials.csv"]));
        Assert.DoesNotContain(
            GuardedReceiver.Secret, string.Concat(Directory.GetFiles(_folder.Path).Select(File.ReadAllText)));
    }

    [Fact]
    public async Task Controller_WithCredentials_PlaysALinksPlan()
    {
        V1.LinkConfig link = LinkFile.Read(Path.Combine(Peer.Checkout, "examples/bench-link.json"));
        var address = new ReceiverAddress(receiver.Address)
        {
            Token = new BearerToken(GuardedReceiver.Secret),
            Authorities = Ingest.Trust.CredentialFiles.ReadCertificates(receiver.Folder["ca.pem"]),
        };
        using ReceiverCall radio = await ReceiverCall.OpenAsync(address, link, _stop.Token);

        Task<(int, string Printed)> following =
            CallAsync(["controller", "--link-id", link.LinkId, "--surface", $"csv:{_folder.Path}"]);
        while (!following.IsCompleted && Directory.GetFiles(_folder.Path, "*.csv").Length == 0)
        {
            await Task.Delay(20, _stop.Token);
        }

        await _stop.CancelAsync();
        Assert.Contains($"Following link '{link.LinkId}'", (await following).Printed);
    }

    [Theory]
    [InlineData("simulate --frames 3")]
    [InlineData("controller --link-id a --surface csv:FOLDER")]
    [InlineData("eval --out FOLDER --methods none --trials 1 --snr 10")]
    public async Task Client_WithoutTheTokenOrTls_EndsAndSaysWhatToGive(string commandLine)
    {
        string[] args = [.. commandLine.Split(' ').Select(word => word.Replace("FOLDER", _folder.Path))];

        (int exitCode, string printed) = await CallAsync(args, ["--ca", receiver.Folder["ca.pem"]]);

        Assert.Equal(CommandRunner.Failed, exitCode);
        Assert.Contains($"the receiver at {receiver.Address} needs a token; give its file with --token-file", printed);

        (exitCode, printed) = await CallAsync(args, ["--token-file", receiver.Folder["token"]]);

        Assert.Equal(CommandRunner.Failed, exitCode);
        Assert.Contains($"{receiver.Address} hung up at once; if it speaks TLS, give --ca", printed);
    }

    [PeerFact(Python)]
    public async Task PythonClient_WithCredentials_Locks()
    {
        string proto = Path.Combine(Peer.Checkout, "proto");
        string[] outputs = ["--python_out=.", "--grpc_python_out=."];
        File.Copy(Path.Combine(Peer.Checkout, "examples/client.py"), _folder["client.py"]);
        await Peer.Named(Python)
            .RunAsync(["-m", "grpc_tools.protoc", "-I", proto, .. outputs, "xlirsrx/v1/receiver.proto"], _folder.Path);

        string printed =
            await Peer.Named(Python).RunAsync(["client.py", receiver.Address, .. receiver.Credentials], _folder.Path);

        Assert.Contains("frame 5: LOCK_STATE_LOCKED", printed);
    }

    [PeerFact("grpcurl")]
    public async Task Grpcurl_WithCredentials_ListsDescribesChecksAndRunsALink()
    {
        Peer grpcurl = Peer.Named("grpcurl");
        V1.LinkConfig link = LinkFile.Read(Path.Combine(Peer.Checkout, "examples/bench-link.json"));
        string request = $"{new V1.RunRequest { Link = link }}";

        string listed = await grpcurl.RunAsync([.. Grpcurl, receiver.Address, "list"]);
        string described = await grpcurl.RunAsync([.. Grpcurl, receiver.Address, "describe", "xlirsrx.v1.Carrier"]);
        string health = await grpcurl.RunAsync([.. Grpcurl, receiver.Address, "grpc.health.v1.Health/Check"]);
        string answer =
            await grpcurl.RunAsync([.. Grpcurl, "-d", request, receiver.Address, "xlirsrx.v1.ReceiverService/Run"]);

        Assert.Contains("xlirsrx.v1.ReceiverService", listed);
        Assert.Contains("double center_hz", described);
        Assert.Contains("\"SERVING\"", health);
        Assert.Contains("\"plan_id\": \"1\"", answer);
    }

    [PeerFact("grpcurl")]
    public async Task Grpcurl_WithoutTheToken_IsToldWhatIsMissing()
    {
        using Process grpcurl =
            Peer.Named("grpcurl").Start([.. Grpcurl[..2], "-max-time", "60", receiver.Address, "list"]);

        Assert.Contains("a token is needed", await grpcurl.StandardError.ReadToEndAsync(_stop.Token));
    }

    private async Task<(int ExitCode, string Printed)> CallAsync(string[] command, string[]? credentials = null)
    {
        using var printed = new StringWriter();
        string[] args = [.. command, "--server", receiver.Address, .. credentials ?? receiver.Credentials];
        return (await CommandRunner.RunAsync(Commands.Create(), args, printed, printed, _stop.Token), $"{printed}");
    }
}
