using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using NLog;
using NLog.Layouts;

namespace XlIrsRx.Ingest.Logging;

/// <summary>Gives an event the log's documented fields, for NLog to write as one line of JSON.</summary>
internal static partial class LogLine
{
    public const int FieldCharacters = 8192;

    private static readonly JsonLayout Layout = new()
    {
        Attributes = { new("time", @"${date:universalTime=true:format=yyyy-MM-ddTHH\:mm\:ss.fffZ}") },
        IncludeEventProperties = true,
    };

    /// <param name="fields">The values in the message, by their names in its template.</param>
    public static string Format(
        DateTimeOffset time,
        Microsoft.Extensions.Logging.LogLevel level,
        string name,
        string message,
        IEnumerable<KeyValuePair<string, object?>> fields)
    {
        var entry = new LogEventInfo { TimeStamp = time.UtcDateTime };
        KeyValuePair<string, object?>[] common =
            [new("level", $"{level}".ToLowerInvariant()), new("event", SnakeCase(name)), new("message", message)];
        foreach ((string key, object? value) in common.Concat(fields)
            .Where(each => each is { Key: not ['{', ..], Value: not null }))
        {
            entry.Properties.TryAdd(SnakeCase(key), value is int or long or double ? value : Shorten($"{value}"));
        }

        return RawControl().Replace(Layout.Render(entry), control => $@"\u{(int)control.Value[0]:X4}");
    }

    public static string SnakeCase(string name) => JsonNamingPolicy.SnakeCaseLower.ConvertName(name);

    // Encoding replaces the half of a surrogate pair that the cut may leave.
    private static string Shorten(string text) => text.Length <= FieldCharacters
        ? text
        : $"{Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text, 0, FieldCharacters))}...";

    /// <summary>JSON allows these unescaped, but they can start a line or command a terminal.</summary>
    [GeneratedRegex(@"[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]")]
    private static partial Regex RawControl();
}
