using System.Collections.Concurrent;
using Grpc.Core;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using XlIrsRx.Pipeline;
using XlIrsRx.Pipeline.Plugins;
using XlIrsRx.V1;

namespace XlIrsRx.Ingest;

/// <summary>The contract's service, and what all of its calls share.</summary>
[BindServiceMethod(typeof(RunBinding), nameof(RunBinding.Bind))]
internal sealed class RunService(ServerOptions options, IHostApplicationLifetime host, ILogger<RunService> logger)
    : ReceiverService.ReceiverServiceBase, IAsyncDisposable
{
    private readonly ConcurrentDictionary<RunCall, Task> _running = [];
    private HeapTrimmer? _trimmer;

    public Receiver Receiver { get; } =
        new(Plugin.OptionsOf(options.Settings, options.Plugin), options.Clock)
        {
            Meter = options.Meter,
            Watch = options.Watch,
        };

    public LinkRegistry Links { get; } = new();

    public Admission Admission { get; } = new(options.Limits);

    /// <summary>Null if the pool is not ours to set, or has a monitor's pages to write too.</summary>
    public TransportThreads? Threads { get; } =
        options is { OwnsProcess: true, Watch: null } ? TransportThreads.OfThisProcess() : null;

    public ServerOptions Options => options;

    public ILogger Logger => logger;

    public CancellationToken Stopping => host.ApplicationStopping;

    public override async Task Run(
        IAsyncStreamReader<RunRequest> requestStream,
        IServerStreamWriter<RunResponse> responseStream,
        ServerCallContext context)
    {
        if (options.OwnsProcess)
        {
            // Made at the first call, it starts from the size that the process has after its warm-up.
            LazyInitializer.EnsureInitialized(
                ref _trimmer, () => HeapTrimmer.OfThisProcess(options.Clock, () => _running.IsEmpty));
        }

        using var call = new RunCall(this, requestStream, responseStream, context);
        Task<Status> running = call.RunAsync();
        _running[call] = running;
        context.Status = await running;
        _running.TryRemove(call, out _);
        _trimmer?.NoteLinkEnded();
    }

    public override async Task Follow(
        IAsyncStreamReader<FollowRequest> requestStream,
        IServerStreamWriter<FollowResponse> responseStream,
        ServerCallContext context) =>
        context.Status = await new FollowCall(this, requestStream, responseStream).RunAsync(context.CancellationToken);

    /// <summary>Waits for calls that are still closing their captures, then stops the workers.</summary>
    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(_running.Values);
        _trimmer?.Dispose();
        Receiver.Dispose();
    }
}
