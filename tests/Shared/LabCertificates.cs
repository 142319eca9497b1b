using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace XlIrsRx.Tests.Shared;

/// <summary>A lab's own root, an intermediate, and a server's certificate for 127.0.0.1, as PEM texts.</summary>
internal sealed class LabCertificates
{
    /// <param name="daysLeft">Until the server's certificate expires.</param>
    public LabCertificates(int daysLeft = 1)
    {
        using X509Certificate2 root = Issue("root", issuer: null, 30, isAuthority: true);
        using X509Certificate2 intermediate = Issue("intermediate", root, 20, isAuthority: true);
        using X509Certificate2 server = Issue("server", intermediate, daysLeft, isAuthority: false);
        (Root, Intermediate, Server) = (Pem(root), Pem(intermediate), Pem(server));
        Key = server.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem() + "\n";
    }

    public string Root { get; }

    public string Intermediate { get; }

    public string Server { get; }

    public string Key { get; }

    /// <summary>Writes <c>ca.pem</c>, <c>cert.pem</c> with its chain, <c>key.pem</c> and <c>token</c>.</summary>
    public void WriteTo(TemporaryFolder folder, string token)
    {
        File.WriteAllText(folder["ca.pem"], Root);
        File.WriteAllText(folder["cert.pem"], Server + Intermediate);
        File.WriteAllText(folder["key.pem"], Key);
        File.WriteAllText(folder["token"], $"\uFEFF{token}\r\n");
    }

    private static string Pem(X509Certificate2 certificate) => certificate.ExportCertificatePem() + "\n";

    private static X509Certificate2 Issue(string name, X509Certificate2? issuer, int daysLeft, bool isAuthority)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name} {Guid.NewGuid()}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(
            isAuthority ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build());
        (DateTimeOffset from, DateTimeOffset to) =
            (issuer?.NotBefore ?? DateTimeOffset.UtcNow.AddDays(-10), DateTimeOffset.UtcNow.AddDays(daysLeft));
        return issuer is null
            ? request.CreateSelfSigned(from, to)
            : request.Create(issuer, from, to, [1]).CopyWithPrivateKey(key);
    }
}
