using System.Buffers.Binary;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Grpc.Core;
using XlIrsRx.Contract.Client;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Deploy;

/// <summary>Two replicas behind a proxy that runs its file from deploy/, each a process on loopback.</summary>
internal sealed class Site : IDisposable
{
    private const string Secret = "a-token-for-this-test-alone";

    private readonly TemporaryFolder _folder = new();
    private readonly CancellationTokenSource _patience = new(TimeSpan.FromMinutes(4));
    private readonly int[] _ports = FreePorts(3);
    private readonly Process?[] _processes = new Process?[3];
    private int _ids;

    public ReceiverAddress Proxy => AddressOf(2);

    public CancellationToken Patience => _patience.Token;

    public async Task StartAsync(string proxy)
    {
        File.WriteAllText(_folder["token"], Secret);
        await Task.WhenAll(StartReplicaAsync(0), StartReplicaAsync(1));
        Process process = _processes[2] = Peer.Named(proxy).Start(proxy == "nginx" ? ForNginx() : ForHaproxy());

        // Neither proxy says when it listens, so it is called until it answers.
        while (true)
        {
            try
            {
                await RunsAsync(Proxy, "any");
                return;
            }
            catch (RpcException)
            {
                Assert.False(
                    process.HasExited, process.HasExited ? await process.StandardError.ReadToEndAsync() : null);
                await Task.Delay(50, Patience);
            }
        }
    }

    public async Task StartReplicaAsync(int replica)
    {
        string[] arguments = ["serve", "--listen", AddressOf(replica).Text, "--token-file", _folder["token"]];
        Process process = _processes[replica] = Executable.Start(arguments);
        Assert.StartsWith("Listening on", await process.StandardOutput.ReadLineAsync(Patience));
    }

    /// <summary>Ends a process by SIGKILL.</summary>
    public void Kill(int index)
    {
        using Process? process = Interlocked.Exchange(ref _processes[index], null);
        process?.Kill(entireProcessTree: true);
        process?.WaitForExit();
    }

    /// <summary>Whether a radio runs the link, as a follower that calls this address finds.</summary>
    public async Task<bool> RunsAsync(ReceiverAddress address, string linkId)
    {
        using var follower = new FollowerCall(address, linkId, Patience);
        return (await follower.NextAsync()).Plan is not null;
    }

    public ReceiverAddress AddressOf(int index) => new($"127.0.0.1:{_ports[index]}") { Token = new(Secret) };

    /// <summary>Returns a new link id that the proxy takes to this replica.</summary>
    public async Task<string> IdOnAsync(int replica, string start = "link-")
    {
        while (true)
        {
            string id = $"{start}{++_ids}";
            using ReceiverCall call = await ReceiverCall.OpenAsync(Proxy, RadioClient.Link(id), Patience);
            await call.ReadAsync();
            bool isThere = await RunsAsync(AddressOf(replica), id);
            await call.CloseAsync();
            Assert.Null(await call.ReadAsync());
            if (isThere)
            {
                return id;
            }
        }
    }

    /// <summary>Waits until the proxy logs a line with this text.</summary>
    public async Task ProxySaysAsync(string text)
    {
        while (await _processes[2]!.StandardError.ReadLineAsync(Patience) is { } line)
        {
            if (line.Contains(text, StringComparison.Ordinal))
            {
                return;
            }
        }

        Assert.Fail($"The proxy ended without saying '{text}'.");
    }

    /// <summary>Returns how many calls the proxy lets share a connection, from its first HTTP/2 frame.</summary>
    public async Task<int> StreamLimitAsync()
    {
        using var client = new TcpClient();
        await client.ConnectAsync(IPAddress.Loopback, _ports[2], Patience);
        NetworkStream stream = client.GetStream();
        byte[] preface = [.. "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"u8, 0, 0, 0, 4, 0, 0, 0, 0, 0], header = new byte[9];
        await stream.WriteAsync(preface, Patience);
        await stream.ReadExactlyAsync(header, Patience);
        byte[] settings = new byte[header[2]];
        await stream.ReadExactlyAsync(settings, Patience);
        return BinaryPrimitives.ReadInt32BigEndian(settings.Chunk(6).Single(each => each is [0, 3, ..]).AsSpan(2));
    }

    public void Dispose()
    {
        Array.ForEach([2, 1, 0], Kill);
        _patience.Dispose();
        _folder.Dispose();
    }

    /// <summary>Chooses below the ports that the system hands out, so that nobody takes a dead replica's.</summary>
    private static int[] FreePorts(int count) =>
        [.. Enumerable.Range(Random.Shared.Next(20_000, 30_000), 1000).Where(IsFree).Take(count)];

    private static bool IsFree(int port)
    {
        using var listener = new TcpListener(IPAddress.Loopback, port);
        return Record.Exception(listener.Start) is null;
    }

    private string[] ForHaproxy() => ["-db", "-n", "200", "-f", WithOurPorts("haproxy.cfg")];

    // The shipped file goes into the http block of a system's own, and this stands in for that.
    private string[] ForNginx()
    {
        string[] kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        File.WriteAllText(_folder["main.conf"], $$"""
            daemon off;
            master_process off;
            pid nginx.pid;
            events {}
            http {
                access_log off;
                {{string.Concat(kinds.Select(kind => $"{kind}_temp_path {kind};"))}}
                include "{{WithOurPorts("nginx.conf")}}";
            }
            """);
        return ["-p", _folder.Path, "-e", "stderr", "-c", _folder["main.conf"]];
    }

    private string WithOurPorts(string name)
    {
        File.WriteAllText(_folder[name], File.ReadAllText(Path.Combine(Peer.Checkout, "deploy", name))
            .Replace(":50061", $":{_ports[0]}")
            .Replace(":50062", $":{_ports[1]}")
            .Replace(":50051", $":{_ports[2]}"));
        return _folder[name];
    }
}
