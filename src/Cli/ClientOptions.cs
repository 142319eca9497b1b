using System.CommandLine;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Cli;

/// <summary>The options that name a receiver to call, and get a command let in there.</summary>
/// <param name="description">The help for <c>--server</c>.</param>
internal sealed class ClientOptions(Command command, string description)
{
    private readonly Option<string?> _server = command.AddOption<string?>("--server", "HOST:PORT", description);
    private readonly TokenFileOption _token = TokenFileOption.Of(command);

    private readonly Option<string?> _authorities = command.AddOption<string?>(
        "--ca", "FILE", "Call with TLS, and trust this PEM certificate. --server https://... trusts the system's.");

    /// <summary>For a command that calls the usual address unless it is given another.</summary>
    public ClientOptions(Command command)
        : this(command, $"Where the receiver listens. Default: {ListenAddress.Default}.")
    {
    }

    public ReceiverAddress Read(ParseResult parsed) => new(parsed.GetValue(_server) ?? ListenAddress.Default)
    {
        Token = _token.Read(parsed),
        Authorities = parsed.GetValue(_authorities) is { } path ? CredentialFiles.ReadCertificates(path) : null,
    };

    /// <summary>Returns null without <c>--server</c>.</summary>
    public ReceiverAddress? Given(ParseResult parsed) =>
        parsed.GetValue(_server) is not null ? Read(parsed)
        : parsed.GetValue(_authorities) is null ? null
        : throw new InputException("--ca vouches for the receiver of --server, which is missing");
}
