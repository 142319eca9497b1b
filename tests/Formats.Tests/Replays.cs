using System.Numerics;
using XlIrsRx.Formats.Arrays;
using XlIrsRx.Formats.Tables;
using XlIrsRx.Replay;
using XlIrsRx.Replay.Inputs;

namespace XlIrsRx.Formats.Tests;

/// <summary>Runs <c>replay</c> and <c>inspect</c>, and reads what they wrote.</summary>
internal static class Replays
{
    /// <summary>Six frames, on a surface of 32 elements.</summary>
    public static string Capture { get; } = Path.Combine(AppContext.BaseDirectory, "Data", "version-1.mcap");

    /// <summary>Returns the warnings and notices.</summary>
    public static async Task<string> RunAsync(InputOptions input, OutputOptions output)
    {
        using var error = new StringWriter();
        await new FileReplay(input, output).RunAsync(TextWriter.Null, error).WaitAsync(TimeSpan.FromMinutes(2));
        return error.ToString().Split("summary: ")[0];
    }

    public static string Inspect(InputOptions input)
    {
        using var output = new StringWriter();
        Inspection.Run(input, output);
        return output.ToString();
    }

    /// <summary>Returns each row's cells by their headings.</summary>
    public static Dictionary<string, string>[] Table(string path)
    {
        string[][] rows = [.. File.ReadLines(path).Select(Csv.Split)];
        return [.. rows[1..].Select(row => rows[0].Zip(row).ToDictionary())];
    }

    /// <summary>Returns all of an array's values, with the last axis fastest.</summary>
    public static Complex[] Values(string path, string name)
    {
        using var file = ArrayFile.Open(path);
        return new ArrayReader(file.Arrays.Single(array => array.Name == name), rows: 1).Row(0).ToArray();
    }
}
