using System.Globalization;
using XlIrsRx.Contract;
using XlIrsRx.Replay.Inputs;

namespace XlIrsRx.Replay;

/// <summary><c>xlirsrx inspect</c>: what is in a file, one fact a line.</summary>
internal static class Inspection
{
    private const int NameWidth = 19;

    /// <summary>With options the files are one recording, as for a replay. Without, each stands alone.</summary>
    /// <exception cref="InputException">A file is of no known kind, or does not go with the options.</exception>
    public static void Run(InputOptions options, TextWriter output)
    {
        InputOptions[] recordings =
            options.Given.Any() ? [options] : [.. options.Paths.Select(path => new InputOptions(path))];
        foreach ((int index, InputOptions recording) in recordings.Index())
        {
            output.Write(index == 0 ? "" : output.NewLine);
            try
            {
                Write(recording, output);
            }
            catch (InvalidDataException fault)
            {
                throw new InputException($"cannot inspect '{recording.Paths[0]}': {fault.Message}", fault);
            }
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
