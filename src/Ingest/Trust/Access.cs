using System.Net;
using System.Net.Security;
using Grpc.Core;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;

namespace XlIrsRx.Ingest.Trust;

/// <summary>Who may use a port: the rule for its address, its TLS and its token. All ports share one.</summary>
/// <remarks>A server calls <see cref="Listen"/>, and puts <see cref="GuardAsync"/> before what it serves.</remarks>
internal sealed record Access
{
    private const string GrpcType = "application/grpc";

    // A client that is still writing a large link would otherwise meet the reset first.
    private static readonly TimeSpan RefusalGrace = TimeSpan.FromSeconds(0.5);

    /// <summary>Anyone on this machine, and nobody else.</summary>
    public static Access Local { get; } = new();

    /// <summary>What every request must bear; null for nothing.</summary>
    public BearerToken? Token { get; init; }

    /// <summary>The certificate, with its key and chain; null for no TLS.</summary>
    public SslStreamCertificateContext? Certificate { get; init; }

    /// <summary>Whether other machines are let in without a token.</summary>
    public bool Insecure { get; init; }

    /// <summary>How a URL of the port begins.</summary>
    public string Scheme => Certificate is null ? Uri.UriSchemeHttp : Uri.UriSchemeHttps;

    /// <exception cref="InputException">Other machines could reach this address, and nothing guards it.</exception>
    public void Check(IPEndPoint endPoint)
    {
        if (!IPAddress.IsLoopback(endPoint.Address) && Token is null && !Insecure)
        {
            throw new InputException(
                $"other machines can reach {endPoint}, so give --token-file, or --insecure to let in anyone");
        }
    }

    /// <summary>Returns what somebody who listens on this address should be warned of, if anything.</summary>
    public string? WeaknessAt(IPEndPoint endPoint) =>
        IPAddress.IsLoopback(endPoint.Address) ? null
        : Token is null ? "it lets in anyone"
        : Certificate is null ? "without --cert the token crosses the network as plain text"
        : null;

    /// <summary>Adds a listener, with TLS if there is a certificate, once <see cref="Check"/> has passed it.</summary>
    public void Listen(KestrelServerOptions kestrel, IPEndPoint endPoint, HttpProtocols protocols)
    {
        Check(endPoint);
        if (WeaknessAt(endPoint) is { } weakness)
        {
            kestrel.ApplicationServices.GetRequiredService<ILogger<Access>>().PortExposed(endPoint, weakness);
        }

        kestrel.Listen(endPoint, listener =>
        {
            listener.Protocols = protocols;
            if (Certificate is not null)
            {
                listener.UseHttps(new TlsHandshakeCallbackOptions
                {
                    OnConnection = _ => ValueTask.FromResult(
                        new SslServerAuthenticationOptions { ServerCertificateContext = Certificate }),
                });
            }
        });
    }

    public bool Admits(HttpRequest request) =>
        Token is null || (request.Headers.Authorization is [{ } header] && Token.MatchesHeader(header));

    /// <summary>Middleware that answers a request without the token, unread: UNAUTHENTICATED, or else 401.</summary>
    public Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        if (Admits(context.Request))
        {
            return next(context);
        }

        HttpResponse response = context.Response;
        bool hasTried = context.Request.Headers.Authorization.Count > 0;
        bool isGrpc = context.Request.ContentType?.StartsWith(GrpcType, StringComparison.OrdinalIgnoreCase) == true;
        string reason = hasTried ? "the token is wrong" : "a token is needed, as 'authorization: Bearer TOKEN'";

        // A browser's first request and a proxy's probe have no token, and are not worth logging.
        if (hasTried || isGrpc)
        {
            context.RequestServices.GetRequiredService<ILogger<Access>>()
                .RequestRefused(context.Connection.RemoteIpAddress, reason);
        }

        if (isGrpc)
        {
            response.ContentType = GrpcType;
            response.Headers["grpc-status"] = $"{StatusCode.Unauthenticated:D}";
            response.Headers["grpc-message"] = reason;
            return GracefulClose.DrainAndEndAsync(response, RefusalGrace, TimeProvider.System);
        }

        response.StatusCode = StatusCodes.Status401Unauthorized;
        response.Headers.Append("WWW-Authenticate", "Bearer");
        response.ContentType = "text/plain";
        return response.WriteAsync($"{reason}\n");
    }
}
