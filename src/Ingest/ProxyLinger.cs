using Microsoft.AspNetCore.Http;

namespace XlIrsRx.Ingest;

/// <summary>Middleware that gives a client behind a proxy time to read why its call has ended.</summary>
/// <remarks>
/// When a call ends before its requests do, Kestrel follows the status with a reset whose code is NO_ERROR. HAProxy
/// 2.6 passes that on as CANCEL, at which a client throws away what it has not yet read, the status included. So the
/// status leaves at once, and the reset waits.
/// </remarks>
internal static class ProxyLinger
{
    private const string ProxysHeader = "x-forwarded-for";

    private static readonly TimeSpan Time = TimeSpan.FromSeconds(2);

    public static async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        bool isProxied = context.Request.Headers.ContainsKey(ProxysHeader);
        await next(context);
        if (isProxied && !context.RequestAborted.IsCancellationRequested)
        {
            await EndGentlyAsync(context.Response, Time);
        }
    }

    /// <summary>Sends the end of a response now, and holds the reset back for a time.</summary>
    public static async Task EndGentlyAsync(HttpResponse response, TimeSpan time)
    {
        await response.CompleteAsync();
        await Task.Delay(time);
    }
}
