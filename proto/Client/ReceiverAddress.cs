using System.Security.Cryptography.X509Certificates;

namespace XlIrsRx.Contract.Client;

/// <summary>Where a receiver listens, and what it takes to be let in. It prints as its text alone.</summary>
/// <param name="Text">HOST:PORT, or an http or https URL.</param>
internal sealed record ReceiverAddress(string Text)
{
    public BearerToken? Token { get; init; }

    /// <summary>Who vouches for the receiver, in place of the system's authorities. It turns on TLS.</summary>
    public X509Certificate2Collection? Authorities { get; init; }

    public static implicit operator ReceiverAddress(string text) => new(text);

    /// <exception cref="InputException">The text is not an address.</exception>
    public Uri ToUri()
    {
        bool hasScheme = Text.Contains("://", StringComparison.Ordinal);
        string url = hasScheme ? Text : $"{(Authorities is null ? "http" : "https")}://{Text}";
        if (!Uri.TryCreate(url, UriKind.Absolute, out Uri? uri)
            || uri is not { Scheme: "http" or "https", PathAndQuery: "/", Port: > 0 }
            || !(hasScheme || Text.EndsWith($":{uri.Port}", StringComparison.Ordinal)))
        {
            throw new InputException(
                $"a receiver's address must be HOST:PORT, such as 127.0.0.1:50051, but is '{Text}'");
        }

        return uri.Scheme == "https" || Authorities is null
            ? uri
            : throw new InputException($"--ca is for TLS, but {Text} asks for none");
    }

    public override string ToString() => Text;
}
