using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Cli;

/// <summary>The options that guard the ports which a command listens on.</summary>
internal sealed class AccessOptions(Command command)
{
    private readonly TokenFileOption _token = TokenFileOption.Of(command);

    private readonly Option<string?> _certificate =
        command.AddOption<string?>("--cert", "FILE", "Listen with TLS, and this PEM certificate and its chain.");

    private readonly Option<string?> _key =
        command.AddOption<string?>("--key", "FILE", "The PEM key of --cert. Default: in the same file.");

    private readonly Option<bool> _insecure =
        command.AddOption<bool>("--insecure", null, "Listen beyond loopback without a token, and let in anyone.");

    public Access Read(ParseResult parsed) => new()
    {
        Token = _token.Read(parsed),
        Insecure = parsed.GetValue(_insecure),
        Certificate = (parsed.GetValue(_certificate), parsed.GetValue(_key)) switch
        {
            (null, null) => null,
            (null, _) => throw new InputException("--key is the key of --cert, which is missing"),
            var (certificate, key) => CredentialFiles.ReadServerCertificate(certificate, key, DateTimeOffset.UtcNow),
        },
    };
}
