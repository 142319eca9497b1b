using System.Globalization;
using System.Text.RegularExpressions;
using XlIrsRx.Contract;
using XlIrsRx.Formats.Tables;

namespace XlIrsRx.Formats.Sweeps;

/// <summary>Finds the sweep that belongs to each pattern. A wrong match would give a wrong bearing, silently.</summary>
internal static partial class SweepOrder
{
    /// <summary>Returns the files in the order of the patterns, for one round of them or several.</summary>
    /// <param name="labels">One for each pattern.</param>
    /// <exception cref="InputException">A pattern has no sweep, or a sweep no pattern.</exception>
    public static string[] Match(IReadOnlyList<string> paths, string[] labels, string patternsPath, Action<string> warn)
    {
        double[]? numbers = Numbers(paths);
        string?[] named = [.. labels.Select(label => Named(label, paths, numbers))];
        if (named.OfType<string>().Distinct().Count() == labels.Length && labels.Length == paths.Count)
        {
            return named!;
        }

        // Labels may be mere titles, but not if they are the names of files.
        if (labels.Count(label => SweepName().IsMatch(label)) > labels.Length / 2)
        {
            throw new InputException(Array.IndexOf(named, null) is >= 0 and int lost
                ? $"{patternsPath} has a pattern for {Spelling.Quoted(labels[lost])}, but no sweep has that name"
                : $"{patternsPath} has no pattern for {paths.Except(named).FirstOrDefault() ?? "each sweep"}");
        }

        if (paths.Count % labels.Length != 0)
        {
            throw new InputException(
                $"{patternsPath} has {labels.Length} patterns for {paths.Count} sweeps; expected one sweep for each");
        }

        if (paths.Count > labels.Length)
        {
            warn($"{patternsPath} has {labels.Length} patterns, so {paths.Count} sweeps are taken as rounds of them");
        }

        // A shell puts p10 before p2.
        string[] ordered = numbers is null
            ? [.. paths.OrderBy(WithLongNumbers, StringComparer.Ordinal)]
            : [.. paths.Index().OrderBy(each => numbers[each.Index]).Select(each => each.Item)];
        if (ordered.SequenceEqual(paths) || !IsAlphabetical(paths))
        {
            return [.. paths];
        }

        string names = Spelling.List([.. ordered.Select(path => Path.GetFileName(path))]);
        warn($"the sweeps are taken in the order of their numbers: {names}");
        return ordered;
    }

    private static string WithLongNumbers(string path) => Digits().Replace(path, run => run.Value.PadLeft(20, '0'));

    private static string? Named(string label, IReadOnlyList<string> paths, double[]? numbers)
    {
        string name = label[(label.LastIndexOfAny(['/', '\\']) + 1)..];
        double number = double.TryParse(label, CultureInfo.InvariantCulture, out double parsed) ? parsed : double.NaN;
        return paths.Where((path, index) => numbers?[index] == number
            || Spells(name, Path.GetFileName(path)) || Spells(name, Path.GetFileNameWithoutExtension(path)))
            .ToArray() is [var only] ? only : null;
    }

    /// <summary>Ignores case. An unreadable character of the label stands for any one beyond ASCII.</summary>
    private static bool Spells(string label, string name) => label.Length == name.Length && label.Zip(name).All(
        pair => char.ToUpperInvariant(pair.First) == char.ToUpperInvariant(pair.Second)
            || (pair.First == TextFile.Unreadable && !char.IsAscii(pair.Second)));

    /// <summary>Returns the number in each name, if the names differ in nothing else.</summary>
    private static double[]? Numbers(IReadOnlyList<string> paths)
    {
        // A hyphen that all of them have is no sign, and a digit that they share is part of the number.
        int before = Shared(paths, (path, count) => path[count]);
        int after = Shared(paths, (path, count) => path[^(count + 1)]);
        string[] middles = [.. paths.Select(path => before + after < path.Length ? path[before..^after] : "")];
        return middles.All(middle => Number().IsMatch(middle))
            ? [.. middles.Select(middle => double.Parse(middle, CultureInfo.InvariantCulture))]
            : null;
    }

    /// <summary>Counts the characters that all paths share at one end, less any digits of a number.</summary>
    private static int Shared(IReadOnlyList<string> paths, Func<string, int, char> at)
    {
        int count = 0;
        while (paths.All(path => count < path.Length && at(path, count) == at(paths[0], count)))
        {
            count++;
        }

        while (count > 0 && char.IsAsciiDigit(at(paths[0], count - 1)))
        {
            count--;
        }

        return count;
    }

    /// <summary>Shells sort by character codes, or in most locales without regard to punctuation.</summary>
    private static bool IsAlphabetical(IReadOnlyList<string> paths) =>
        paths.Order(StringComparer.Ordinal).SequenceEqual(paths)
        || paths.OrderBy(Spelling.Bare, StringComparer.Ordinal).SequenceEqual(paths);

    [GeneratedRegex(@"\.(s[0-9]+p|ts|csv)$", RegexOptions.IgnoreCase)]
    private static partial Regex SweepName();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(@"^[-+]?[0-9]+(\.[0-9]+)?$")]
    private static partial Regex Number();
}
