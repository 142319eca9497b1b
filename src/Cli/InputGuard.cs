using System.CommandLine;
using System.CommandLine.Parsing;
using XlIrsRx.Contract;
using XlIrsRx.Formats;

namespace XlIrsRx.Cli;

/// <summary>Keeps a command from writing to a file that one of its options reads.</summary>
/// <remarks>An option reads a file if its help calls its value FILE, so a new option is covered by itself.</remarks>
internal static class InputGuard
{
    private static readonly string[] OutputNames = ["--out", "--plans", "--plot"];

    /// <param name="outputs">The files that the command is about to write. Nulls are skipped.</param>
    /// <exception cref="InputException">One of them is an input, under any name.</exception>
    public static void Check(ParseResult parsed, params IEnumerable<string?> outputs)
    {
        // A terminal or a pipe has no length, and writing to it loses nothing.
        foreach (string output in outputs.OfType<string>().Where(UserFile.HasContent))
        {
            if (parsed.CommandResult.Children.OfType<OptionResult>().FirstOrDefault(given => Reads(given, output))
                is { } reader)
            {
                throw new InputException($"cannot write '{output}': it is the file of {reader.Option.Name}");
            }
        }
    }

    private static bool Reads(OptionResult given, string path) =>
        given.Option.HelpName?.StartsWith("FILE", StringComparison.Ordinal) == true
        && !OutputNames.Contains(given.Option.Name)
        && given.Tokens.Any(token => UserFile.AreSame(token.Value, path));
}
