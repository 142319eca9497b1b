using System.Net;
using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using Grpc.Core;
using Grpc.Net.Client;
using XlIrsRx.Contract.Links;

namespace XlIrsRx.Contract.Client;

/// <summary>What all calls to a receiver share: the connection, the token, and the id that proxies route by.</summary>
internal static class ReceiverChannel
{
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(20);

    // A host that loses its power or its cable closes no connection. Only a quiet connection is pinged.
    private static readonly TimeSpan PingAfter = TimeSpan.FromSeconds(5), PingTimeout = TimeSpan.FromSeconds(10);

    public static GrpcChannel Open(ReceiverAddress address)
    {
        Uri uri = address.ToUri();
        return GrpcChannel.ForAddress(uri, new GrpcChannelOptions
        {
            HttpHandler = new SocketsHttpHandler
            {
                UseProxy = MayUseProxy(uri, HttpClient.DefaultProxy),
                ConnectTimeout = ConnectTimeout,
                KeepAlivePingDelay = PingAfter,
                KeepAlivePingTimeout = PingTimeout,
                SslOptions = TlsFor(address),
            },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = LinkLimits.MessageBytes,
        });
    }

    /// <summary>.NET can carry plain HTTP/2 only through a SOCKS proxy, so it goes past any other.</summary>
    public static bool MayUseProxy(Uri uri, IWebProxy proxy) => !uri.IsLoopback
        && (uri.Scheme == Uri.UriSchemeHttps
            || proxy.GetProxy(uri)?.Scheme.StartsWith("socks", StringComparison.Ordinal) == true);

    public static Metadata HeadersFor(string linkId, BearerToken? token = null)
    {
        // Metadata is printable ASCII. Proxies only hash the id, so any fixed spelling of it will do.
        string key = linkId.All(character => character is > ' ' and <= '~') ? linkId : Uri.EscapeDataString(linkId);
        Metadata headers = key == "" ? [] : [new Metadata.Entry("link-id", key)];
        if (token is not null)
        {
            headers.Add("authorization", token.ToHeader());
        }

        return headers;
    }

    /// <summary>Returns the refusal or the cancellation that ended a call, or null if it was neither.</summary>
    /// <remarks>The channel's own option for the latter makes a failed connection look cancelled too.</remarks>
    public static Exception? CauseOf(ReceiverAddress address, RpcException fault, CancellationToken cancel) =>
        (Exception?)Refusal(address, fault)
        ?? (cancel.IsCancellationRequested ? new OperationCanceledException(cancel) : null);

    /// <summary>Returns the error for a call that failed on its token or on TLS, which no new try would mend.</summary>
    public static InputException? Refusal(ReceiverAddress address, RpcException fault) =>
        (fault.StatusCode, fault.Status.DebugException?.GetBaseException()) switch
        {
            (StatusCode.Unauthenticated, _) => new InputException(
                address.Token is null
                    ? $"the receiver at {address} needs a token; give its file with --token-file"
                    : $"the receiver at {address} has another token than that of --token-file",
                fault),
            (_, InputException rejection) => rejection,
            (_, AuthenticationException) =>
                new InputException($"{address} does not answer in TLS; was it started with --cert?", fault),
            _ => null,
        };

    /// <summary>Returns the error for a first call in plain text that was cut off, as a TLS port does.</summary>
    /// <remarks>So does a receiver that dies at that moment, which is why this is no <see cref="Refusal"/>.</remarks>
    public static InputException? HungUp(ReceiverAddress address, RpcException fault) =>
        address.ToUri().Scheme == Uri.UriSchemeHttp
        && fault.Status.DebugException
            is IOException or HttpRequestException { InnerException: null or IOException }
            ? new InputException($"{address} hung up at once; if it speaks TLS, give --ca or an https:// URL", fault)
            : null;

    private static SslClientAuthenticationOptions TlsFor(ReceiverAddress address)
    {
        var policy = new X509ChainPolicy
        {
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        if (address.Authorities is { } authorities)
        {
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.AddRange(authorities);
        }

        return new SslClientAuthenticationOptions
        {
            CertificateChainPolicy = policy,

            // The verdict is the library's. This only puts its reason into words.
            RemoteCertificateValidationCallback = (_, _, chain, errors) => errors == SslPolicyErrors.None
                ? true
                : throw new InputException($"the certificate of {address} {WhyRejected(address, chain, errors)}"),
        };
    }

    private static string WhyRejected(ReceiverAddress address, X509Chain? chain, SslPolicyErrors errors)
    {
        X509ChainStatusFlags flaws = (chain?.ChainStatus ?? [])
            .Aggregate(X509ChainStatusFlags.NoError, (all, flaw) => all | flaw.Status);
        return errors == SslPolicyErrors.RemoteCertificateNameMismatch
                ? $"is not for '{address.ToUri().Host}'; use a name or address from its subjectAltName"
            : flaws == X509ChainStatusFlags.NotTimeValid ? "has expired, or is not valid yet by this machine's clock"
            : (flaws & (X509ChainStatusFlags.UntrustedRoot | X509ChainStatusFlags.PartialChain)) == 0
                ? $"is not valid: {flaws}"
            : address.Authorities is null ? "is not trusted here; give it, or its authority's, with --ca"
            : "does not lead to a root certificate in --ca";
    }
}
