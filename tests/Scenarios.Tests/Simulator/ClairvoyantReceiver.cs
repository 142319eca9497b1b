using System.Net;
using Grpc.Core;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Simulator;

/// <summary>A receiver on loopback that reports the true paths 10% too weak, and says LOCKED from frame 3 on.</summary>
internal sealed class ClairvoyantReceiver(Scene scene) : V1.ReceiverService.ReceiverServiceBase
{
    private readonly TrueChannel _truth = new(scene);
    private ulong _plans;

    /// <summary>May change, or throw in place of, each response.</summary>
    public Action<V1.RunResponse> Tamper { get; init; } = _ => { };

    /// <summary>The call ends with OK when a pilot of this frame arrives.</summary>
    public ulong LeaveAtFrame { get; init; } = ulong.MaxValue;

    public List<V1.Pilot> Pilots { get; } = [];

    public async Task<RunStatus> ServeAsync(Simulation simulation, CancellationToken stop = default)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, 0, listen => listen.Protocols = HttpProtocols.Http2));
        builder.Services.AddSingleton(this).AddGrpc();
        await using WebApplication app = builder.Build();
        app.MapGrpcService<ClairvoyantReceiver>();
        await app.StartAsync(CancellationToken.None);
        await simulation.RunAsync(app.Urls.Single(), stop).WaitAsync(TimeSpan.FromSeconds(50), CancellationToken.None);
        return simulation.Status;
    }

    public override async Task Run(
        IAsyncStreamReader<V1.RunRequest> requestStream,
        IServerStreamWriter<V1.RunResponse> responseStream,
        ServerCallContext context)
    {
        HashSet<uint> indices = [];
        ulong frame = 0;
        await SendAsync(new() { Plan = Plan(0) });
        await foreach (V1.RunRequest request in requestStream.ReadAllAsync())
        {
            foreach (V1.Pilot pilot in request.Pilots?.Pilots ?? [])
            {
                Pilots.Add(pilot);
                if (pilot.Frame == LeaveAtFrame)
                {
                    return;
                }

                if (pilot.Frame > frame)
                {
                    await EndFrameAsync(V1.FrameOutcome.Partial);
                    frame = pilot.Frame;
                }

                if (pilot.Frame == frame && indices.Add(pilot.Index) && indices.Count == pilot.PilotsInFrame)
                {
                    await EndFrameAsync(V1.FrameOutcome.Complete);
                    frame++;
                }
            }
        }

        await EndFrameAsync(V1.FrameOutcome.Partial);

        async Task EndFrameAsync(V1.FrameOutcome outcome)
        {
            if (indices.Count > 0)
            {
                indices.Clear();
                await SendAsync(new() { Plan = Plan(frame + 1) });
                V1.FrameReport report = new() { Frame = frame, Outcome = outcome, Estimates = { Estimates(frame) } };
                await SendAsync(new() { Report = report });
            }
        }

        Task SendAsync(V1.RunResponse response)
        {
            Tamper(response);
            return responseStream.WriteAsync(response);
        }
    }

    private V1.Plan Plan(ulong frame) =>
        new BeamPlan(scene.Link) { PilotCount = frame == 0 ? 20 : 6, HasData = frame > 0 }.ToMessage(++_plans, frame);

    private IEnumerable<V1.Estimate> Estimates(ulong frame) => Enumerable.Range(0, scene.Users.Count).Select(user =>
    {
        var estimate = new ChannelEstimate { State = frame < 3 ? LockState.Acquiring : LockState.Locked };
        foreach (ChannelPath path in _truth.PathsAt(user, frame))
        {
            estimate.Add(path with { Gain = 0.9 * path.Gain });
        }

        return estimate.ToMessage();
    });
}
