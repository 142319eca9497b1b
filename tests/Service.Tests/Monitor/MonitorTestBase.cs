using System.Net;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Monitor;

namespace XlIrsRx.Service.Tests.Monitor;

/// <summary>Starts monitors on loopback and a fake clock, and stops them after the test.</summary>
public abstract class MonitorTestBase : IAsyncLifetime
{
    private protected const string Secret = "open:sesame-0123456789";

    private readonly List<MonitorServer> _servers = [];

    private protected static IPEndPoint AnyLoopbackPort => new(IPAddress.Loopback, 0);

    private protected static Access WithToken { get; } = new() { Token = new(Secret) };

    private protected FakeTimeProvider Clock { get; } = new();

    public virtual Task InitializeAsync() => Task.CompletedTask;

    public virtual async Task DisposeAsync()
    {
        foreach (MonitorServer server in _servers.ToArray())
        {
            await StopAsync(server);
        }
    }

    /// <param name="headers">Each as <c>Name: value</c>.</param>
    internal static async Task<HttpResponseMessage> GetAsync(Uri monitor, string route, params string[] headers)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, new Uri(monitor, route));
        foreach (string[] header in headers.Select(header => header.Split(": ", 2)))
        {
            request.Headers.TryAddWithoutValidation(header[0], header[1]);
        }

        return await client.SendAsync(request);
    }

    internal static async Task<string> ReadAsync(Uri monitor, string route, params string[] headers)
    {
        using HttpResponseMessage response = await GetAsync(monitor, route, headers);
        return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
    }

    private protected async Task<MonitorServer> StartAsync(Access? access = null, IPEndPoint? listen = null)
    {
        _servers.Add(await MonitorServer.StartAsync(listen ?? AnyLoopbackPort, access ?? Access.Local, Clock));
        return _servers[^1];
    }

    private protected async Task StopAsync(MonitorServer server)
    {
        _servers.Remove(server);
        await server.DisposeAsync();
    }
}
