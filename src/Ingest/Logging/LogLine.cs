using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Logging;

namespace XlIrsRx.Ingest.Logging;

/// <summary>Writes an event as one line of JSON, in which no text can start a line or command a terminal.</summary>
internal static class LogLine
{
    public const int FieldCharacters = 8192;

    private static readonly JsonSerializerOptions Readable =
        new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <param name="fields">The values in the message, by their names in its template.</param>
    public static string Format(
        DateTimeOffset time,
        LogLevel level,
        string name,
        string message,
        IEnumerable<KeyValuePair<string, object?>> fields)
    {
        var line = new JsonObject
        {
            ["time"] = $"{time.UtcDateTime:yyyy-MM-ddTHH:mm:ss.fff}Z",
            ["level"] = level.ToString().ToLowerInvariant(),
            ["event"] = SnakeCase(name),
            ["message"] = Shorten(message),
        };
        foreach ((string key, object? value) in fields.Where(each => each is { Key: not ['{', ..], Value: not null }))
        {
            line.TryAdd(SnakeCase(key), value switch
            {
                int number => number,
                long number => number,
                double number when double.IsFinite(number) => number,
                _ => (JsonNode)Shorten($"{value}"),
            });
        }

        return line.ToJsonString(Readable);
    }

    public static string SnakeCase(string name) => JsonNamingPolicy.SnakeCaseLower.ConvertName(name);

    private static string Shorten(string text) =>
        text.Length <= FieldCharacters ? text : $"{text[..FieldCharacters]}...";
}
