using Google.Protobuf;
using Microsoft.Extensions.Logging;

namespace XlIrsRx.Ingest;

/// <summary>All that the server logs. What a radio did wrong goes to that radio instead.</summary>
internal static partial class Log
{
    /// <summary>Returns a radio's text in quotes and with escapes, so that it cannot pass for a log line.</summary>
    public static string Quote(string text)
    {
        using var quoted = new StringWriter();
        JsonFormatter.Default.WriteValue(quoted, text);
        return quoted.ToString();
    }

    [LoggerMessage(1, LogLevel.Error, "Link {LinkId} failed, and its call was ended.")]
    public static partial void LinkFailed(this ILogger logger, string linkId, Exception fault);

    [LoggerMessage(2, LogLevel.Warning, "Link {LinkId}: {Trouble}")]
    public static partial void CaptureTroubled(this ILogger logger, string linkId, string trouble);
}
