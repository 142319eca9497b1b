using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using XlIrsRx.Contract;
using XlIrsRx.Ingest.Logging;

namespace XlIrsRx.Ingest;

/// <summary>What the web hosts of all our ports have in common.</summary>
internal static class WebPort
{
    /// <summary>How long requests get to send what they owe when a server stops.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(3);

    /// <summary>Returns a builder that takes no settings from the environment or from the working folder.</summary>
    /// <param name="logs">Null for standard error.</param>
    public static WebApplicationBuilder CreateBuilder(
        Action<KestrelServerOptions> configure, ILoggerProvider? logs = null)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(configure);
        builder.Logging.AddQuietLog(logs);
        builder.Services
            .AddSingleton<IHostLifetime, OwnedLifetime>()
            .Configure<HostOptions>(host => host.ShutdownTimeout = Grace);
        return builder;
    }

    /// <summary>Returns its address, with the port that it really got. One that fails is disposed.</summary>
    /// <exception cref="InputException">The address cannot be listened on.</exception>
    public static async Task<IPEndPoint> StartAsync(WebApplication app, IPEndPoint listen, CancellationToken cancel)
    {
        try
        {
            await app.StartAsync(cancel);
            return new IPEndPoint(listen.Address, new Uri(app.Urls.Single()).Port);
        }
        catch (Exception fault)
        {
            await app.DisposeAsync();
            if (fault.GetBaseException() is SocketException cause)
            {
                throw new InputException($"cannot listen on {listen}: {cause.Message}", fault);
            }

            throw;
        }
    }

    /// <summary>Leaves Ctrl-C and SIGTERM to the program that owns the server; the host's default takes them.</summary>
    private sealed class OwnedLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
