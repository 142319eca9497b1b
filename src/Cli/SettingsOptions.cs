using System.CommandLine;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Cli;

/// <summary><c>--profile</c> and <c>--settings</c>, for the commands that run a receiver.</summary>
internal sealed class SettingsOptions
{
    private readonly Option<string?> _profile;
    private readonly Option<string?> _file;

    /// <param name="fallback">What holds when neither is given, for the help.</param>
    public SettingsOptions(Command command, string fallback = "the default profile")
    {
        _profile = new Option<string?>("--profile")
        {
            Description = $"'paper' follows arXiv 2511.18752. Default: that of --settings, or {fallback}.",
            HelpName = "default|paper",
        };
        _file =
            new Option<string?>("--settings") { Description = "A settings file with constants.", HelpName = "FILE" };
        command.Add(_profile);
        command.Add(_file);
    }

    public ReceiverSettings? GivenFile(ParseResult parsed) =>
        parsed.GetValue(_file) is { } path ? SettingsFile.Read(path) : null;

    public Profile? GivenProfile(ParseResult parsed) =>
        parsed.GetValue(_profile) is { } name ? SettingsFile.ParseProfile(_profile.Name, name) : null;

    /// <summary>Returns the file's settings or the defaults, with the profile that was asked for.</summary>
    public ReceiverSettings Read(ParseResult parsed)
    {
        ReceiverSettings settings = GivenFile(parsed) ?? ReceiverSettings.Default;
        return settings with { Profile = GivenProfile(parsed) ?? settings.Profile };
    }
}
