using System.CommandLine;
using XlIrsRx.Pipeline.Plugins;

namespace XlIrsRx.Cli;

/// <summary><c>--plugin</c>, for the commands that run a receiver.</summary>
internal sealed class PluginOption(Command command, string help = "Run your own tracker or beam designer from it.")
{
    private readonly Option<string?> _file = command.AddOption<string?>("--plugin", "FILE.dll", help);

    /// <summary>Loads the plug-in; null if none was given.</summary>
    public Plugin? Load(ParseResult parsed) => parsed.GetValue(_file) is { } path ? PluginFile.Load(path) : null;
}
