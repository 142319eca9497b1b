using System.CommandLine;
using XlIrsRx.Contract.Client;
using XlIrsRx.Ingest.Trust;

namespace XlIrsRx.Cli;

/// <summary><c>--token-file</c>. A command that both listens and calls has it once, for both.</summary>
internal sealed class TokenFileOption : Option<string?>
{
    private (ParseResult Parsed, BearerToken? Token)? _read;

    private TokenFileOption(Command command)
        : base("--token-file")
    {
        (HelpName, Description) = ("FILE", "A file with the bearer token that every request must have.");
        command.Add(this);
    }

    public static TokenFileOption Of(Command command) =>
        command.Options.OfType<TokenFileOption>().SingleOrDefault() ?? new TokenFileOption(command);

    /// <summary>Reads the file once for a command line, because it may be a pipe.</summary>
    public BearerToken? Read(ParseResult parsed)
    {
        if (_read?.Parsed != parsed)
        {
            _read = (parsed, parsed.GetValue(this) is { } path ? CredentialFiles.ReadToken(path) : null);
        }

        return _read.Value.Token;
    }
}
