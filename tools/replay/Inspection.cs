using System.Globalization;
using XlIrsRx.Contract;
using XlIrsRx.Replay.Inputs;

namespace XlIrsRx.Replay;

/// <summary><c>xlirsrx inspect</c>: what is in a file, one fact a line.</summary>
internal static class Inspection
{
    private const int NameWidth = 19;

    /// <summary>With options the files are one recording, as for a replay. Without, each stands alone.</summary>
    /// <exception cref="InputException">
    /// A file cannot be read at all, or does not go with the options. The other files are described first.
    /// </exception>
    public static void Run(InputOptions options, TextWriter output)
    {
        InputOptions[] recordings =
            options.Given.Any() ? [options] : [.. options.Paths.Select(path => new InputOptions(path))];
        List<string> failures = [];
        foreach ((int index, InputOptions recording) in recordings.Index())
        {
            output.Write(index == 0 ? "" : output.NewLine);
            try
            {
                Write(recording, output);
            }
            catch (Exception fault) when (fault is InvalidDataException or InputException)
            {
                failures.Add(fault is InputException
                    ? fault.Message
                    : $"cannot inspect '{recording.Paths[0]}': {fault.Message}");
            }
        }

        if (failures.Count > 0)
        {
            throw new InputException(string.Join("; ", failures));
        }
    }

    private static void Write(InputOptions recording, TextWriter output)
    {
        IReplayInput input = InputKind.Open(recording);
        bool damaged = false;
        foreach (Fact fact in input.Describe().Prepend(new("file", Spelling.List(recording.Paths))))
        {
            damaged |= fact.Name == Fact.DamageName;
            Write(fact, output);
        }

        if (!damaged)
        {
            Write(Fact.Damage("none"), output);
        }
    }

    private static void Write(Fact fact, TextWriter output) => output.WriteLine(
        TerminalText.Printable(
            string.Create(CultureInfo.InvariantCulture, $"{fact.Name + ":",-NameWidth} {fact.Value}")));
}
