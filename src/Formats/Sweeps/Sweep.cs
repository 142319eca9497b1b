using System.Numerics;
using System.Text.RegularExpressions;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>How an analyser writes a complex value as two numbers.</summary>
internal enum PairFormat
{
    RealImaginary,
    MagnitudeDegrees,
    DecibelsDegrees,
}

/// <summary>One file of a network analyser.</summary>
/// <param name="Kind">Its format, in words.</param>
/// <param name="Frequencies">
/// In the unit that they were written in. <see cref="Read"/> gives them in rising order.
/// </param>
/// <param name="UnitHz">Null if the file does not say.</param>
/// <param name="Traces">By their names, such as S21. Each has a value for every frequency.</param>
internal sealed partial record Sweep(
    string Path, string Kind, double[] Frequencies, double? UnitHz, IReadOnlyDictionary<string, Complex[]> Traces)
{
    public const string NotOverFrequency = "it is a sweep over time or power; expected one over frequency";

    public static IReadOnlyDictionary<string, double> UnitsHz { get; } =
        new Dictionary<string, double>(StringComparer.OrdinalIgnoreCase)
        {
            ["Hz"] = 1,
            ["kHz"] = 1e3,
            ["MHz"] = 1e6,
            ["GHz"] = 1e9,
            ["THz"] = 1e12,
        };

    /// <summary>Whether a file's first bytes are those of a sweep.</summary>
    /// <remarks>A link file names frequencies above rows of numbers too.</remarks>
    public static bool IsShownBy(byte[] start) => TextFile.Decode(start) is { } text && !JsonFile.IsShownBy(text)
        && (Touchstone.IsShownBy(text) || AnalyserColumns.IsShownBy(text));

    /// <summary>Also takes a file that is only named like a sweep, so that the error says what it lacks.</summary>
    public static bool Recognises(string path, byte[] start) => IsShownBy(start) || Touchstone.PortsByName(path) > 0
        || path.EndsWith(".csv", StringComparison.OrdinalIgnoreCase);

    /// <exception cref="InputException">It is misshapen, cut short or ambiguous.</exception>
    public static Sweep Read(string path)
    {
        string text = TextFile.Decode(UserFile.Peek(path)) ?? "";
        Sweep sweep = Touchstone.IsShownBy(text) || Touchstone.PortsByName(path) > 0
            ? Touchstone.Read(path)
            : AnalyserCsv.Read(path);
        foreach ((string name, Complex[] values) in sweep.Traces)
        {
            if (Array.FindIndex(values, value => !Complex.IsFinite(value)) is >= 0 and int point)
            {
                throw new InputException($"{path}: point {point + 1} of {name} is not finite");
            }
        }

        // Segments may come in any order, and share their end points.
        double[] written = sweep.Frequencies;
        int[] order = [.. Enumerable.Range(0, written.Length).DistinctBy(i => written[i]).OrderBy(i => written[i])];
        if ((order.Length == 1 && written.Length > 1) || (sweep.UnitHz is null && written[order[0]] <= 0))
        {
            throw new InputException($"{path}: {NotOverFrequency}");
        }

        return sweep with
        {
            Frequencies = [.. order.Select(point => written[point])],
            Traces =
                sweep.Traces.ToDictionary(trace => trace.Key, trace => order.Select(i => trace.Value[i]).ToArray()),
        };
    }

    /// <summary>Returns a trace, or null. Keysight's receivers also give their ratios: S21 is B/R1,1.</summary>
    public Complex[]? Find(string name)
    {
        string ratio = name is ['S', >= '1' and <= '4' and var to, var from]
            ? $"{(char)('A' + to - '1')}/R{from},{from}"
            : name;
        GroupCollection parts = Ratio().Match(ratio).Groups;
        return Traces.GetValueOrDefault(name) ?? Traces.GetValueOrDefault(ratio)
            ?? (Traces.TryGetValue($"{parts[1]}{parts[3]}", out Complex[]? test)
                && Traces.TryGetValue($"{parts[2]}{parts[3]}", out Complex[]? reference) && !reference.Contains(0)
                ? [.. test.Zip(reference, Complex.Divide)]
                : null);
    }

    public static Complex ToComplex(PairFormat format, double first, double second) => format switch
    {
        PairFormat.RealImaginary => new Complex(first, second),
        PairFormat.MagnitudeDegrees => Complex.FromPolarCoordinates(first, double.DegreesToRadians(second)),
        _ => ToComplex(PairFormat.MagnitudeDegrees, Math.Pow(10, first / 20), second),
    };

    [GeneratedRegex("^(.+)/(.+)(,[0-9]+)$")]
    private static partial Regex Ratio();
}
