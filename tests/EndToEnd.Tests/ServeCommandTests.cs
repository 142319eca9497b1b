using System.CommandLine;
using System.IO.Pipelines;
using System.Net;
using System.Net.Sockets;
using Grpc.Core;
using XlIrsRx.Cli;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.EndToEnd.Tests;

public sealed class ServeCommandTests : IDisposable
{
    private readonly CancellationTokenSource _stop = new(TimeSpan.FromMinutes(2));
    private readonly StringWriter _error = new();

    public void Dispose()
    {
        _stop.Dispose();
        _error.Dispose();
    }

    [Fact]
    public async Task Serve_OnPortZero_PrintsWhereItAnswersAndStopsCleanly()
    {
        var pipe = new Pipe();
        using var output = new StreamWriter(pipe.Writer.AsStream()) { AutoFlush = true };
        using var lines = new StreamReader(pipe.Reader.AsStream());
        Task<int> serving = RunAsync(output, "serve", "--listen", "localhost:0");

        string? line = await lines.ReadLineAsync(_stop.Token);
        Assert.Matches(@"^Listening on 127\.0\.0\.1:[1-9]\d*$", line);
        RpcException refusal = await Assert.ThrowsAsync<RpcException>(async () =>
        {
            using ReceiverCall call = await ReceiverCall.OpenAsync(line!.Split(' ')[^1], new(), _stop.Token);
            await call.ReadAsync();
        });
        Assert.Equal("carrier is missing", refusal.Status.Detail);

        await _stop.CancelAsync();
        Assert.Equal((0, ""), (await serving, _error.ToString()));
    }

    [Fact]
    public async Task Serve_OnAPortInUse_SaysSoInOneLine()
    {
        using var holder = new TcpListener(IPAddress.Loopback, 0);
        holder.Start();

        int exitCode = await RunAsync(TextWriter.Null, "serve", "--listen", $"{holder.LocalEndpoint}");

        AssertFailed(CommandRunner.Failed, $"cannot listen on {holder.LocalEndpoint}: ", exitCode);
    }

    [Theory]
    [InlineData("serv", CommandRunner.BadUsage, "'serv' is not a command or option here")]
    [InlineData("serve --lisen 1", CommandRunner.BadUsage, "'--lisen' is not a command or option here")]
    [InlineData("serve --listen", CommandRunner.BadUsage, "Required argument missing for option: '--listen'")]
    [InlineData("serve --listen --record", CommandRunner.BadUsage, "--listen needs a value")]
    [InlineData("serve --record ", CommandRunner.BadUsage, "--record needs a value")]
    [InlineData("serve --listen two\nlines", CommandRunner.Failed, "--listen must be IP:PORT")]
    public async Task Serve_WithABadOption_SaysSoInOneLine(string commandLine, int expected, string complaint) =>
        AssertFailed(expected, complaint, await RunAsync(TextWriter.Null, commandLine.Split(' ')));

    [Fact]
    public async Task Serve_RecordingIntoAFile_SaysSoInOneLine()
    {
        string file = typeof(ServeCommandTests).Assembly.Location;

        int exitCode = await RunAsync(TextWriter.Null, "serve", "--listen", "127.0.0.1:0", "--record", file);

        AssertFailed(CommandRunner.Failed, $"cannot record to '{file}'", exitCode);
    }

    [Theory]
    [InlineData("0.0.0.0:65535", "0.0.0.0:65535")]
    [InlineData("[::1]:5", "[::1]:5")]
    [InlineData("LocalHost:5", "127.0.0.1:5")]
    public void ListenAddress_WellFormed_IsRead(string text, string expected) =>
        Assert.Equal(expected, ListenAddress.Parse("--listen", text).ToString());

    [Theory]
    [InlineData("50051")]
    [InlineData(":50051")]
    [InlineData("127.0.0.1")]
    [InlineData("127.0.0.1:65536")]
    [InlineData("127.1:5")]
    [InlineData("::1:5")]
    [InlineData("http://127.0.0.1:5")]
    public void ListenAddress_AmbiguousOrMisshapen_IsRefused(string text) =>
        Assert.Throws<InputException>(() => ListenAddress.Parse("--listen", text));

    private Task<int> RunAsync(TextWriter output, params string[] args) =>
        CommandRunner.RunAsync(new RootCommand { ServeCommand.Create() }, args, output, _error, _stop.Token);

    private void AssertFailed(int expected, string complaint, int exitCode)
    {
        Assert.Equal(expected, exitCode);
        Assert.StartsWith($"xlirsrx: {complaint}", Assert.Single(_error.ToString().TrimEnd().Split('\n')));
    }
}
