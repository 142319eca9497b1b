using System.Security.Cryptography;
using System.Text;

namespace XlIrsRx.Contract.Client;

/// <summary>The secret that a server asks of every request. Formatting it does not give it away.</summary>
internal sealed class BearerToken(string secret)
{
    private const string Scheme = "Bearer ";

    private readonly byte[] _digest = Digest(secret);

    /// <summary>Returns the value of a request's <c>authorization</c> header.</summary>
    public string ToHeader() => Scheme + secret;

    /// <summary>Compares digests, so the time that it takes tells neither the secret's text nor its length.</summary>
    public bool Matches(string candidate) => CryptographicOperations.FixedTimeEquals(Digest(candidate), _digest);

    /// <summary>Whether the value of an <c>authorization</c> header bears this token.</summary>
    public bool MatchesHeader(string header) =>
        header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) && Matches(header[Scheme.Length..].Trim(' '));

    private static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));
}
