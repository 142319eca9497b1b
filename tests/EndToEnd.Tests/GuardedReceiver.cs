using System.IO.Pipelines;
using XlIrsRx.Cli;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests;

/// <summary><c>xlirsrx serve</c> on loopback with a token and TLS, and the files that its clients need.</summary>
public sealed class GuardedReceiver : IAsyncLifetime, IDisposable
{
    public const string Secret = "s3cret-of-the-lab";

    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(5));
    private Task<int>? _serving;

    public string Address { get; private set; } = "";

    public string[] Credentials => ["--token-file", Folder["token"], "--ca", Folder["ca.pem"]];

    internal TemporaryFolder Folder { get; } = new();

    public async Task InitializeAsync()
    {
        new LabCertificates().WriteTo(Folder, Secret);
        var pipe = new Pipe();
        var output = new StreamWriter(pipe.Writer.AsStream()) { AutoFlush = true };
        string[] args =
        [
            "serve", "--listen", "127.0.0.1:0",
            "--token-file", Folder["token"], "--cert", Folder["cert.pem"], "--key", Folder["key.pem"],
        ];
        _serving = CommandRunner.RunAsync(Commands.Create(), args, output, output, _stop.Token);
        using var lines = new StreamReader(pipe.Reader.AsStream());
        string? line = await lines.ReadLineAsync(_stop.Token);
        Assert.StartsWith("Listening on 127.0.0.1:", line);
        Address = line!.Split(' ')[^1];
    }

    public async Task DisposeAsync()
    {
        await _stop.CancelAsync();
        Assert.Equal(0, await _serving!);
    }

    public void Dispose()
    {
        _stop.Dispose();
        Folder.Dispose();
    }
}
