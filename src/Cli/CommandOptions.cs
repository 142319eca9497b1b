using System.CommandLine;

namespace XlIrsRx.Cli;

internal static class CommandOptions
{
    /// <summary>Gives a command an option, and returns it.</summary>
    /// <param name="value">What the help calls its value; null for a switch.</param>
    public static Option<T> AddOption<T>(this Command command, string name, string? value, string description)
    {
        var option = new Option<T>(name) { HelpName = value, Description = description };
        command.Add(option);
        return option;
    }
}
