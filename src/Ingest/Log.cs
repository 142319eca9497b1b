using Microsoft.Extensions.Logging;
using XlIrsRx.Ingest.Logging;

namespace XlIrsRx.Ingest;

/// <summary>What the server logs of links. What a radio did wrong goes to that radio instead.</summary>
/// <remarks>A radio's text goes in as it is, and <see cref="LogLine"/> escapes it.</remarks>
internal static partial class Log
{
    [LoggerMessage(1, LogLevel.Error, "Link '{LinkId}' failed, and its call was ended.")]
    public static partial void LinkFailed(this ILogger logger, string linkId, Exception fault);

    [LoggerMessage(2, LogLevel.Warning, "Link '{LinkId}': {Trouble}")]
    public static partial void CaptureTroubled(this ILogger logger, string linkId, string trouble);
}
