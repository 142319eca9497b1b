using System.CommandLine;
using XlIrsRx.Cli;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary><c>--cert</c> and <c>--key</c> with the files that OpenSSL writes.</summary>
public sealed class OpenSslFilesTests : IDisposable
{
    private const string SelfSigned =
        "req -x509 -nodes -subj /CN=receiver -addext subjectAltName=IP:127.0.0.1 -out cert -keyout key";

    private const string Curve = "-newkey ec -pkeyopt ec_paramgen_curve:P-256";

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [PeerTheory("openssl")]
    [InlineData(Curve, "pkey -in key -out changed")]
    [InlineData(Curve, "pkey -in key -traditional -out changed")]
    [InlineData("-newkey rsa:2048", "pkey -in key -traditional -out changed")]
    public async Task Certificate_SelfSigned_ServesClientsThatTrustIt(string kind, string change)
    {
        await OpenSslAsync($"{SelfSigned} {kind}", change);
        await using ReceiverServer server = await ReceiverServer.StartAsync(new() { Access = Read("cert", "changed") });
        var address =
            new ReceiverAddress(server.Address) { Authorities = CredentialFiles.ReadCertificates(_folder["cert"]) };
        using var follower = new FollowerCall(address, "a", CancellationToken.None);

        Assert.Equal(new V1.FollowResponse(), await follower.NextAsync().WaitAsync(TimeSpan.FromMinutes(1)));
    }

    [PeerTheory("openssl")]
    [InlineData(Curve, "pkey -in key -aes128 -passout pass:word -out changed", "is encrypted")]
    [InlineData(Curve, "pkey -in key -traditional -aes128 -passout pass:word -out changed", "is encrypted")]
    [InlineData(Curve, "pkey -in key -pubout -out changed", "holds no private key")]
    [InlineData(Curve, "genrsa -out changed 2048", "does not belong")]
    [InlineData(Curve, "pkcs12 -export -in cert -inkey key -passout pass: -out changed", "convert it to PEM")]
    [InlineData("-newkey ed25519", "pkey -in key -out changed", "must have an RSA or ECDSA key")]
    [InlineData($"{Curve} -addext extendedKeyUsage=clientAuth", "pkey -in key -out changed", "is not for servers")]
    public async Task Files_ThatCannotServe_AreRefusedWithTheCause(string kind, string change, string complaint)
    {
        await OpenSslAsync($"{SelfSigned} {kind}", change);

        Assert.Contains(complaint, Assert.Throws<InputException>(() => Read("cert", "changed")).Message);
    }

    [Fact]
    public void Key_WithoutACertificate_IsRefused() => Assert.Equal(
        "--key is the key of --cert, which is missing", Assert.Throws<InputException>(() => Read(null, "key")).Message);

    private Access Read(string? certificate, string key)
    {
        var command = new Command("listen");
        var options = new AccessOptions(command);
        string[] given = certificate is null ? [] : ["--cert", _folder[certificate]];
        return options.Read(command.Parse([.. given, "--key", _folder[key]]));
    }

    private async Task OpenSslAsync(params string[] commandLines)
    {
        foreach (string commandLine in commandLines)
        {
            await Peer.Named("openssl").RunAsync(commandLine.Split(' '), _folder.Path);
        }
    }
}
