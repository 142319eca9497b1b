using Grpc.Core;
using Grpc.Health.V1;
using Microsoft.Extensions.Hosting;
using XlIrsRx.V1;
using ServingStatus = Grpc.Health.V1.HealthCheckResponse.Types.ServingStatus;

namespace XlIrsRx.Ingest;

/// <summary>The standard health service: SERVING from the end of the warm-up until the server begins to stop.</summary>
/// <remarks>The library's own leaves its watchers open, and each of them would hold up a stop.</remarks>
internal sealed class HealthService(ServerOptions options, IHostApplicationLifetime host) : Health.HealthBase
{
    public override Task<HealthCheckResponse> Check(HealthCheckRequest request, ServerCallContext context)
    {
        HealthCheckResponse health = HealthOf(request.Service);
        if (health.Status == ServingStatus.ServiceUnknown)
        {
            context.Status = new Status(StatusCode.NotFound, "there is no such service");
        }

        return Task.FromResult(health);
    }

    public override async Task Watch(
        HealthCheckRequest request, IServerStreamWriter<HealthCheckResponse> responseStream, ServerCallContext context)
    {
        using var ending =
            CancellationTokenSource.CreateLinkedTokenSource(host.ApplicationStopping, context.CancellationToken);
        HealthCheckResponse? told = null;
        Task[] changes = [Task.CompletedTask, options.WarmUp, Task.Delay(Timeout.Infinite, ending.Token)];
        foreach (Task change in changes)
        {
            await change.WaitAsync(ending.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            HealthCheckResponse health = HealthOf(request.Service);
            if (!health.Equals(told) && !context.CancellationToken.IsCancellationRequested)
            {
                // A watcher may leave at any moment, and that is nothing to log.
                await responseStream.WriteAsync(told = health).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }
        }

        context.Status = new Status(StatusCode.Unavailable, "the receiver is stopping");
    }

    private HealthCheckResponse HealthOf(string service) => new()
    {
        Status = service != "" && service != ReceiverService.Descriptor.FullName ? ServingStatus.ServiceUnknown
            : options.WarmUp.IsCompletedSuccessfully && !host.ApplicationStopping.IsCancellationRequested
                ? ServingStatus.Serving
            : ServingStatus.NotServing,
    };
}
