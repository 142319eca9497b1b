using System.Globalization;
using System.Text.RegularExpressions;
using XlIrsRx.Experiments.Trials;

namespace XlIrsRx.Experiments.Exchange;

/// <summary>The name of an exported trial, such as <c>default-snr10-pilots6-seed1</c>.</summary>
internal static partial class TrialName
{
    public const string Example = "default-snr10-pilots6-seed1";

    public static string Of(TrialKey key) =>
        string.Create(CultureInfo.InvariantCulture, $"{key.Method}-snr{key.SnrDb}-pilots{key.Pilots}-seed{key.Seed}");

    /// <summary>Returns the trial whose name stands anywhere in some text, or null.</summary>
    public static TrialKey? Find(string text, IEnumerable<string> methods) =>
        Pattern().Match(text) is { Success: true, Groups: [_, var snr, var pilots, var seed] } match
        && methods.Where(each => text.AsSpan(0, match.Index).EndsWith(each)).MaxBy(each => each.Length) is { } name
        && int.TryParse(seed.Value, CultureInfo.InvariantCulture, out int number)
            ? new TrialKey(name, Formats.Tables.Csv.Number(snr.Value), Formats.Tables.Csv.Whole(pilots.Value), number)
            : null;

    [GeneratedRegex(@"-snr(-?[0-9]+(?:\.[0-9]+)?(?:E-[0-9]+)?)-pilots([0-9]{1,4})-seed([0-9]+)")]
    private static partial Regex Pattern();
}
