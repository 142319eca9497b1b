using System.Net.Security;
using System.Text;
using XlIrsRx.Contract;
using XlIrsRx.Ingest.Trust;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class CredentialFilesTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();
    private readonly LabCertificates _lab = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("s3cret+/=", "utf-8")]
    [InlineData("s3cret+/=\n", "utf-8")]
    [InlineData("\uFEFFs3cret+/=\r\n", "utf-8")]
    [InlineData("\n  s3cret+/= \t\r\n\r\n", "utf-8")]
    [InlineData("\uFEFFs3cret+/=\r\n", "utf-16")]
    [InlineData("\uFEFFs3cret+/=\r", "utf-16BE")]
    public void Token_AsEditorsSaveIt_IsTheSame(string text, string encoding)
    {
        File.WriteAllBytes(_folder["token"], Encoding.GetEncoding(encoding).GetBytes(text));

        Assert.Equal("Bearer s3cret+/=", CredentialFiles.ReadToken(_folder["token"]).ToHeader());
    }

    [Theory]
    [InlineData("", 1, "is empty")]
    [InlineData("\uFEFF \r\n", 1, "is empty")]
    [InlineData("s3cret\n", 2, "has several lines")]
    [InlineData("s3cret\u00E9", 1, "only printable ASCII")]
    [InlineData("s3cret\0", 1, "is binary")]
    [InlineData("s3cret", 1000, "more than 4096 characters")]
    [InlineData("s3cret", 200_000, "too large")]
    public void Token_Unusable_IsRefusedWithoutQuotingIt(string text, int times, string complaint)
    {
        string path = Write("token", string.Concat(Enumerable.Repeat(text, times)));

        string message = Assert.Throws<InputException>(() => CredentialFiles.ReadToken(path)).Message;

        Assert.Contains(complaint, message);
        Assert.DoesNotContain("s3cret", message);
    }

    [Fact]
    public void Certificate_InOneFileWithItsKeyInAnyOrder_KeepsItsChain()
    {
        string pem = $"\uFEFFBag Attributes\n{_lab.Intermediate}\uFEFF{_lab.Key}{_lab.Server}".Replace("\n", "\r\n");

        SslStreamCertificateContext read = Read(pem, key: null);

        Assert.StartsWith("CN=server", read.TargetCertificate.Subject);
        Assert.StartsWith("CN=intermediate", Assert.Single(read.IntermediateCertificates).Subject);
    }

    [Fact]
    public void Certificate_WithAMistake_NamesIt()
    {
        var expired = new LabCertificates(daysLeft: -1);

        Assert.Contains("does not belong to the certificate", RefusalOf(_lab.Server, expired.Key));
        Assert.Contains("expired on", RefusalOf(expired.Server, expired.Key));
        Assert.Contains("holds no private key; give the key's PEM file with --key", RefusalOf(_lab.Server, null));
        Assert.Contains("holds no whole certificate", RefusalOf(_lab.Key, _lab.Server));
        Assert.Contains("holds no whole certificate", RefusalOf(_lab.Server[..200], _lab.Key));
        Assert.Contains("is damaged", RefusalOf(_lab.Server.Remove(28, 65), _lab.Key));
        Assert.Contains("is damaged", RefusalOf(_lab.Server, _lab.Key[..100]));
    }

    [Fact]
    public void Files_ThatCannotBeRead_AreNamed()
    {
        Assert.Equal(
            $"cannot read '{_folder["none"]}': there is no such file",
            Assert.Throws<InputException>(() => CredentialFiles.ReadToken(_folder["none"])).Message);
        Assert.Equal(
            $"cannot read '{_folder.Path}': it is a folder",
            Assert.Throws<InputException>(() => CredentialFiles.ReadCertificates(_folder.Path)).Message);
    }

    private string RefusalOf(string certificate, string? key) =>
        Assert.Throws<InputException>(() => Read(certificate, key)).Message;

    private SslStreamCertificateContext Read(string certificate, string? key) => CredentialFiles.ReadServerCertificate(
        Write("cert.pem", certificate), key is null ? null : Write("key.pem", key), DateTimeOffset.UtcNow);

    private string Write(string name, string text)
    {
        File.WriteAllText(_folder[name], text);
        return _folder[name];
    }
}
