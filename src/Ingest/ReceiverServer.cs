using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Transport.Sockets;
using Microsoft.Extensions.DependencyInjection;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Ingest;

/// <summary>The receiver behind a gRPC port. It runs until it is disposed.</summary>
internal sealed class ReceiverServer : IAsyncDisposable
{
    private const int StreamsPerConnection = 500;
    private const int StreamWindowBytes = 1 << 20;

    private readonly WebApplication _app;

    private ReceiverServer(WebApplication app, IPEndPoint endPoint) => (_app, EndPoint) = (app, endPoint);

    /// <summary>Where it listens, with the port that it really got.</summary>
    public IPEndPoint EndPoint { get; }

    /// <summary>The same as HOST:PORT, which is what <see cref="ReceiverCall"/> takes.</summary>
    public string Address => EndPoint.ToString();

    /// <summary>Returns a server that is ready for calls.</summary>
    /// <exception cref="InputException">The address cannot be listened on.</exception>
    public static Task<ReceiverServer> StartAsync(ServerOptions options, CancellationToken cancel = default) =>
        StartAsync(options, services => ActivatorUtilities.CreateInstance<RunService>(services), cancel);

    /// <summary>The same with another service on the same transport, as a yardstick.</summary>
    public static async Task<ReceiverServer> StartAsync<TService>(
        ServerOptions options, Func<IServiceProvider, TService> makeService, CancellationToken cancel)
        where TService : class
    {
        options.Access.Check(options.Listen);
        WebApplication app = Build(options, makeService);

        // Starts the workers now, and not in the first call.
        app.Services.GetRequiredService<TService>();
        return new ReceiverServer(app, await WebPort.StartAsync(app, options.Listen, cancel));
    }

    /// <summary>Stops reading, lets each call send what it owes, and ends it with UNAVAILABLE.</summary>
    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync();
        await _app.DisposeAsync();
    }

    private static WebApplication Build<TService>(ServerOptions options, Func<IServiceProvider, TService> makeService)
        where TService : class
    {
        WebApplicationBuilder builder = WebPort.CreateBuilder(kestrel => Configure(kestrel, options), options.Logs);
        builder.WebHost.UseSockets(Configure);
        builder.Services
            .AddSingleton(options)
            .AddSingleton(makeService)
            .AddGrpcReflection()
            .AddGrpc(grpc => grpc.MaxReceiveMessageSize = LinkLimits.MessageBytes);

        WebApplication app = builder.Build();
        app.Use(new GracefulClose(options.Clock, app.Lifetime.ApplicationStopping).InvokeAsync);
        app.Use(options.Access.GuardAsync);
        app.MapGrpcService<TService>();
        app.MapGrpcService<HealthService>();
        app.MapGrpcReflectionService();
        return app;
    }

    private static void Configure(KestrelServerOptions kestrel, ServerOptions options)
    {
        options.Access.Listen(kestrel, options.Listen, HttpProtocols.Http2);

        // A proxy that ends TLS passes on the scheme https.
        kestrel.AllowAlternateSchemes = true;

        // The contract has its own rule for slow readers. Kestrel's would drop the connection, other links and all.
        kestrel.Limits.MinResponseDataRate = null;

        // A host that loses its power or its cable closes no connection.
        kestrel.Limits.Http2.KeepAlivePingDelay = options.Limits.PingTimeout / 2;
        kestrel.Limits.Http2.KeepAlivePingTimeout = options.Limits.PingTimeout;

        // Calls that we have stopped reading must not use up the window that they share with others.
        kestrel.Limits.Http2.MaxStreamsPerConnection = StreamsPerConnection;
        kestrel.Limits.Http2.InitialStreamWindowSize = StreamWindowBytes;
        kestrel.Limits.Http2.InitialConnectionWindowSize = 2 * StreamsPerConnection * StreamWindowBytes;
    }

    // Each option saves a thread switch per frame. Calls still run on the pool, so none can hold up a socket.
    private static void Configure(SocketTransportOptions sockets) =>
        (sockets.UnsafePreferInlineScheduling, sockets.WaitForDataBeforeAllocatingBuffer) = (true, false);
}
