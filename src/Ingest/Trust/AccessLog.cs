using System.Net;
using Microsoft.Extensions.Logging;

namespace XlIrsRx.Ingest.Trust;

/// <summary>What <see cref="Access"/> logs. Nothing of a request is in it, so no token can be.</summary>
internal static partial class AccessLog
{
    [LoggerMessage(101, LogLevel.Warning, "Refused a request from {Peer}: {Reason}.")]
    public static partial void RequestRefused(this ILogger logger, IPAddress? peer, string reason);

    [LoggerMessage(102, LogLevel.Warning, "Other machines can reach {Address}, and {Weakness}.")]
    public static partial void PortExposed(this ILogger logger, IPEndPoint address, string weakness);
}
