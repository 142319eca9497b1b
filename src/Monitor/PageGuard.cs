using System.Buffers.Text;
using System.Net;
using System.Text;
using Microsoft.AspNetCore.Http;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Monitor;

/// <summary>Keeps other websites, and those without the token, from all that the monitor serves.</summary>
internal sealed class PageGuard(Access access)
{
    private const string Basic = "Basic ";

    private const string ContentPolicy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

    /// <summary>A browser cannot be told to send a bearer token, but it will ask its user for a password.</summary>
    private const string PasswordChallenge = "Basic realm=\"xlirsrx: the token is the password\"";

    public Task GuardAsync(HttpContext context, RequestDelegate next)
    {
        (HttpRequest request, HttpResponse response) = (context.Request, context.Response);
        Protect(response.Headers);
        if (IsFromAnotherSite(request))
        {
            return response.RefuseAsync(StatusCodes.Status403Forbidden, "other websites may not read the monitor");
        }

        if (access.Token is null && access.Certificate is null && !IsOwnName(request.Host.Host))
        {
            return response.RefuseAsync(
                StatusCodes.Status403Forbidden,
                "without --token-file or --cert, ask for the monitor by its IP address, as localhost or by this "
                + "machine's name");
        }

        if (HasTokenAsPassword(request))
        {
            return next(context);
        }

        if (!access.Admits(request))
        {
            response.Headers.WWWAuthenticate = PasswordChallenge;
        }

        return access.GuardAsync(context, next);
    }

    private static void Protect(IHeaderDictionary headers)
    {
        headers.ContentSecurityPolicy = ContentPolicy;
        headers.XFrameOptions = "DENY";
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        headers["Referrer-Policy"] = "no-referrer";
    }

    // Following a link to the page is harmless. Browsers that do not say who asks are held off by the headers above.
    private static bool IsFromAnotherSite(HttpRequest request) =>
        request.Headers["Sec-Fetch-Site"].ToString() is "cross-site" or "same-site"
        && request.Headers["Sec-Fetch-Dest"] != "document";

    // A website can point its own name at this machine, and its scripts then count as the page's. It would have
    // neither the token nor a certificate for that name, so only a port without either checks the name.
    private static bool IsOwnName(string host) =>
        IPAddress.TryParse(host, out _)
        || host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || host.Equals(Environment.MachineName, StringComparison.OrdinalIgnoreCase);

    private bool HasTokenAsPassword(HttpRequest request) =>
        request.Headers.Authorization is [{ } header]
        && header.StartsWith(Basic, StringComparison.OrdinalIgnoreCase)
        && Base64.IsValid(header.AsSpan(Basic.Length))
        && Encoding.UTF8.GetString(Convert.FromBase64String(header[Basic.Length..])).Split(':', 2) is [_, var password]
        && access.Token?.Matches(password) == true;
}
