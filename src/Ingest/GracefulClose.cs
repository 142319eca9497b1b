using Microsoft.AspNetCore.Connections.Features;
using Microsoft.AspNetCore.Http;

namespace XlIrsRx.Ingest;

/// <summary>Middleware that gives a client time to read the end of its call, where it could be lost.</summary>
/// <remarks>
/// When a call ends before its requests do, Kestrel follows the status with a reset whose code is NO_ERROR. HAProxy
/// 2.6 passes that on as CANCEL, and a server that is stopping closes the connection next. At either, a client throws
/// away what it has not yet read, last reports and status included. So the status leaves at once, and the rest waits.
/// </remarks>
internal sealed class GracefulClose(TimeProvider clock, CancellationToken stopping)
{
    public static readonly TimeSpan Time = TimeSpan.FromSeconds(2);

    private const string ProxysHeader = "x-forwarded-for";

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        bool isProxied = context.Request.Headers.ContainsKey(ProxysHeader);
        await next(context);
        if ((isProxied || stopping.IsCancellationRequested) && !context.RequestAborted.IsCancellationRequested)
        {
            await DrainAndEndAsync(context.Response, Time, clock);
        }
    }

    /// <summary>Sends the end of a response now, and holds the reset back for a time, or until a hang-up.</summary>
    public static async Task DrainAndEndAsync(HttpResponse response, TimeSpan time, TimeProvider clock)
    {
        CancellationToken closed =
            response.HttpContext.Features.Get<IConnectionLifetimeFeature>()?.ConnectionClosed ?? default;
        await response.CompleteAsync();
        await Task.Delay(time, clock, closed).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
