using System.Globalization;
using System.Text.RegularExpressions;

namespace XlIrsRx.Formats.Iq;

/// <summary>Finds the samples that were lost between SigMF captures from their <c>core:datetime</c>.</summary>
/// <remarks>
/// A radio's clock dates each capture a whole number of samples after the one before, and never early. Only such dates
/// count lost samples. The host's clock jitters, so its dates show no more than that a long stretch is missing.
/// </remarks>
internal static partial class CaptureDates
{
    private const double HostJitterSeconds = 0.02, HostDriftShare = 1e-4;

    /// <summary>Returns how many samples were lost just before each capture.</summary>
    /// <param name="dates">Null or unreadable where a capture has none.</param>
    /// <param name="starts">How many of the file's samples come before each capture.</param>
    /// <param name="warn">Told of a loss that cannot be counted.</param>
    public static long[] LostSamples(string?[] dates, long[] starts, double rateHz, Action<string> warn)
    {
        long[] lost = new long[dates.Length];
        (int Capture, decimal Seconds, int Decimals)[] dated = [.. dates.SelectMany(Parse)];
        if (dated.Length < 2)
        {
            return lost;
        }

        (int Capture, double Samples, double Seconds)[] delays =
        [
            .. dated.Zip(dated.Skip(1), (before, after) => (
                after.Capture,
                ((double)(after.Seconds - before.Seconds) * rateHz) - (starts[after.Capture] - starts[before.Capture]),
                (double)(after.Seconds - before.Seconds))),
        ];

        // Some writers leave out trailing zeros, so the longest date shows the resolution.
        double resolutionSeconds = Math.Pow(10, -dated.Max(each => each.Decimals));
        double toleranceSamples = 0.01 + (resolutionSeconds * rateHz);
        bool byRadio = toleranceSamples < 0.5 && delays.All(delay => delay.Samples is > -0.5 and < 1e15
            && Math.Abs(Math.IEEERemainder(delay.Samples, 1)) <= Math.Min(toleranceSamples, 0.25));
        foreach ((int capture, double samples, double seconds) in delays)
        {
            if (byRadio)
            {
                lost[capture] = (long)Math.Round(samples);
            }
            else if (samples / rateHz > HostJitterSeconds + resolutionSeconds + (HostDriftShare * seconds))
            {
                warn(
                    $"captures[{capture}] is dated {samples / rateHz:G3} s late, so samples were lost, but its date is "
                    + "too rough to count them; indices go on as if none were, unless it is given a core:global_index");
            }
        }

        return lost;
    }

    // DateTimeOffset keeps only seven decimals, which is coarser than a sample.
    private static IEnumerable<(int, decimal, int)> Parse(string? date, int capture)
    {
        GroupCollection parts = Date().Match(date ?? "").Groups;
        string whole = parts["whole"].Value + parts["zone"].Value, decimals = parts["decimals"].Value;
        decimal fraction = decimal.Parse($"0.{decimals}", CultureInfo.InvariantCulture);
        return DateTimeOffset.TryParse(
            whole, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? [(capture, time.ToUnixTimeSeconds() + fraction, decimals.Length)]
            : [];
    }

    [GeneratedRegex(@"^(?<whole>[0-9-]{10}[T ][0-9:]{8})(\.(?<decimals>[0-9]{1,18})[0-9]*)?(?<zone>Z|[-+][0-9:]+)?$")]
    private static partial Regex Date();
}
