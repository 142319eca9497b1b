using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Formats;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Ingest.Trust;

/// <summary>Reads tokens, certificates and keys as people save them. No error quotes what a file holds.</summary>
internal static class CredentialFiles
{
    private const int TokenCharacters = 4096;
    private const int FileBytes = 1 << 20;
    private const string RsaOid = "1.2.840.113549.1.1.1", EllipticCurveOid = "1.2.840.10045.2.1";
    private const string ServerUseOid = "1.3.6.1.5.5.7.3.1";

    /// <summary>Reads a file whose one line is a token. White space around it does not count.</summary>
    public static BearerToken ReadToken(string path)
    {
        string? text = ReadText(path)?.Trim();
        string? flaw = text switch
        {
            null => "is binary; write the token as text, as 'openssl rand -hex 32' does",
            "" => "is empty",
            _ when text.AsSpan().ContainsAny('\r', '\n') => "has several lines, and must hold the token alone",
            _ when text.AsSpan().ContainsAnyExceptInRange(' ', '~') => "must hold only printable ASCII",
            { Length: > TokenCharacters } => $"has more than {TokenCharacters} characters",
            _ => null,
        };
        return flaw is null ? new BearerToken(text!) : throw new InputException($"the token file '{path}' {flaw}");
    }

    /// <summary>Reads all the certificates of a PEM file, of which there is at least one.</summary>
    public static X509Certificate2Collection ReadCertificates(string path) => ParseCertificates(path, ReadPem(path));

    /// <summary>Reads a server's certificate and the rest of its chain, in any order, and its key.</summary>
    /// <param name="keyPath">Null if the key is in the certificate's file.</param>
    public static SslStreamCertificateContext ReadServerCertificate(string path, string? keyPath, DateTimeOffset now)
    {
        string pem = ReadPem(path);
        X509Certificate2Collection chain = ParseCertificates(path, pem);
        string key = keyPath is null ? pem : ReadPem(keyPath);
        keyPath ??= path;
        X509Certificate2 own = chain.Select(each => WithKey(each, key)).FirstOrDefault(each => each is not null)
            ?? throw new InputException(WhyNoKey(chain[0], path, key, keyPath));
        if (own.NotAfter < now)
        {
            throw new InputException(
                $"the certificate in '{path}' expired on {own.NotAfter.ToUniversalTime():yyyy-MM-dd}");
        }

        if (own.Extensions.OfType<X509EnhancedKeyUsageExtension>()
            .Any(uses => uses.EnhancedKeyUsages[ServerUseOid] is null))
        {
            throw new InputException($"the certificate in '{path}' is not for servers: it lacks serverAuth");
        }

        // Windows' TLS cannot use a key that is only in this process's memory.
        own = OperatingSystem.IsWindows() ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pfx), "") : own;
        return SslStreamCertificateContext.Create(own, chain, offline: true);
    }

    private static X509Certificate2? WithKey(X509Certificate2 certificate, string key)
    {
        try
        {
            return X509Certificate2.CreateFromPem(certificate.ExportCertificatePem(), key);
        }
        catch (Exception fault) when (fault is CryptographicException or ArgumentException)
        {
            return null;
        }
    }

    private static string WhyNoKey(X509Certificate2 certificate, string path, string key, string keyPath) =>
        !key.Contains("PRIVATE KEY-----") ? $"'{keyPath}' holds no private key; give the key's PEM file with --key"
        : key.Contains("ENCRYPTED PRIVATE KEY") || key.Contains("4,ENCRYPTED")
            ? $"the key in '{keyPath}' is encrypted; 'openssl pkey -in OLD -out NEW' takes off its password"
        : certificate.GetKeyAlgorithm() is not (RsaOid or EllipticCurveOid)
            ? $"the certificate in '{path}' must have an RSA or ECDSA key"
        : $"the key in '{keyPath}' is damaged, or does not belong to the certificate in '{path}'";

    private static X509Certificate2Collection ParseCertificates(string path, string pem)
    {
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPem(pem);
        }
        catch (CryptographicException fault)
        {
            throw new InputException($"a certificate in '{path}' is damaged", fault);
        }

        return certificates.Count > 0
            ? certificates
            : throw new InputException($"'{path}' holds no whole certificate, from BEGIN CERTIFICATE to its END");
    }

    private static string ReadPem(string path) => ReadText(path)
        ?? throw new InputException($"'{path}' is binary, as DER and PKCS #12 are; convert it to PEM with openssl");

    /// <summary>Returns null for a binary file. It reads only once, because a secret may come through a pipe.</summary>
    private static string? ReadText(string path)
    {
        using FileStream file = UserFile.OpenRead(path);
        byte[] content = new byte[FileBytes + 1];
        int length = file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false);
        return length <= FileBytes
            ? TextFile.Decode(content[..length])?.Replace('\uFEFF', '\n')
            : throw new InputException($"'{path}' is too large for a token, a certificate or a key");
    }
}
