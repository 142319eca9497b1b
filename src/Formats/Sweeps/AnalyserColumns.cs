using System.Text.RegularExpressions;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>What a column of an analyser's CSV holds.</summary>
internal enum Quantity
{
    Other,
    Frequency,

    /// <summary>The stimulus of a sweep that is not over frequency.</summary>
    TimeOrPower,
    Real,
    Imaginary,
    Decibels,
    Linear,

    /// <summary>Linear or in dB: the heading does not say.</summary>
    Magnitude,
    Degrees,
    Radians,

    /// <summary>In degrees or radians: the heading does not say.</summary>
    Phase,
}

/// <param name="Trace">Such as S21 or B,1; a trace's number if that is all that the heading gives; or empty.</param>
internal sealed record AnalyserColumn(string Heading, Quantity Quantity, string Trace);

/// <summary>Reads the headings that analysers give their columns.</summary>
/// <remarks>
/// Keysight: <c>Freq(Hz)</c>, <c>S21(REAL)</c>, <c>S21 Log Mag(dB)</c>, <c>"B,1"(IMAG)</c>. Rohde &amp; Schwarz:
/// <c>freq[Hz]</c>, <c>re:Trc1_S21</c>, <c>angTrc1_S21</c>. Anritsu: <c>FREQ1.GHZ</c>, <c>LOGMAG1</c>,
/// <c>PHASE1.DEG</c>.
/// </remarks>
internal static partial class AnalyserColumns
{
    private static readonly string[] TimeOrPowerWords = ["time", "s", "sec", "ms", "us", "ns", "power", "dbm"];

    // The first that has one of a heading's words wins, so units come before what they measure.
    private static readonly (Quantity Quantity, string[] Words)[] Meanings =
    [
        (Quantity.Frequency, ["freq", "frequency", "frequenz", "stimulus", "hz", "khz", "mhz", "ghz", "thz"]),
        (Quantity.Real, ["re", "real"]),
        (Quantity.Imaginary, ["im", "imag", "imaginary"]),
        (Quantity.Radians, ["rad", "radians"]),
        (Quantity.Degrees, ["deg", "degree", "degrees", "°", "ang"]),
        (Quantity.Phase, ["phase", "angle", "arg"]),
        (Quantity.Decibels, ["db", "log", "logmag"]),
        (Quantity.Linear, ["lin", "linear", "linmag", "u", "abs"]),
        (Quantity.Magnitude, ["mag", "magnitude", "amplitude"]),
    ];

    /// <summary>Whether headings that name a frequency stand above numbers. Notes only mention one.</summary>
    public static bool IsShownBy(string start)
    {
        var numbers = new NumberStyle();
        string[][] lines =
            [.. start.Split('\r', '\n').Select(line => Cell().Matches(line).Select(cell => cell.Value).ToArray())];
        int first = Array.FindIndex(lines, cells => cells.Take(2).Count(cell => numbers.Real(cell) is not null) == 2);
        return lines.Take(first).SelectMany(cells => cells).Any(IsFrequency);
    }

    /// <summary>Our own results have columns in hertz too, such as baseband_hz, and those do not count.</summary>
    public static bool IsFrequency(string heading) =>
        Parse(heading).Quantity == Quantity.Frequency && !OtherHertz().IsMatch(heading);

    public static AnalyserColumn Parse(string heading)
    {
        string[] words = Words(Latin1Degrees().Replace(Parameter().Replace(heading, " "), "°"));
        Quantity quantity = Meanings.FirstOrDefault(meaning => meaning.Words.Intersect(words).Any()).Quantity;
        bool mayBeStimulus = quantity == Quantity.Other || (words.Contains("stimulus") && UnitHzIn(heading) is null);
        string? name = new[] { Parameter(), Receiver(), TraceNumber() }
            .Select(pattern => pattern.Match(heading)).FirstOrDefault(match => match.Success)?.Value;
        return new AnalyserColumn(
            heading,
            mayBeStimulus && words.Any(IsTimeOrPower) ? Quantity.TimeOrPower : quantity,
            (name ?? "").Replace(" ", "", StringComparison.Ordinal).ToUpperInvariant());
    }

    public static bool IsTimeOrPower(string word) => TimeOrPowerWords.Contains(word, StringComparer.OrdinalIgnoreCase);

    /// <summary>Returns the names of the S-parameters that some text mentions.</summary>
    public static string[] Parameters(string text) =>
        [.. Parameter().Matches(text).Select(match => match.Value.ToUpperInvariant())];

    public static double? UnitHzIn(string text) =>
        Words(text).FirstOrDefault(Sweep.UnitsHz.ContainsKey) is { } unit ? Sweep.UnitsHz[unit] : null;

    private static string[] Words(string text) =>
        [.. Word().Matches(text.Replace("trc", " trc", StringComparison.OrdinalIgnoreCase))
            .Select(match => match.Value.ToLowerInvariant())];

    [GeneratedRegex(@"[^\s,;|""]+")]
    private static partial Regex Cell();

    [GeneratedRegex("^(?!f)[a-z]+_hz$")]
    private static partial Regex OtherHertz();

    [GeneratedRegex("S[1-9]{2}(?![0-9])", RegexOptions.IgnoreCase)]
    private static partial Regex Parameter();

    /// <summary>The degree sign of Latin-1: an unreadable character that follows an angle, or is in no word.</summary>
    [GeneratedRegex(@"(?<=phase|angle|arg|^|[^a-z\uFFFD])\uFFFD(?![a-z\uFFFD])", RegexOptions.IgnoreCase)]
    private static partial Regex Latin1Degrees();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex TraceNumber();

    /// <summary>A receiver, or the ratio of two, and the port that transmits.</summary>
    [GeneratedRegex("(?<![A-Za-z0-9])([A-DR][1-9]?|[ab][1-9])(/([A-DR][1-9]?|[ab][1-9]))?, ?[0-9]+")]
    private static partial Regex Receiver();

    /// <summary>A capital after two small letters starts a word, as in reTrc1. The B of dB does not.</summary>
    [GeneratedRegex("[a-zA-Z]((?<![a-z]{2})[A-Z]|[a-z])*|°")]
    private static partial Regex Word();
}
