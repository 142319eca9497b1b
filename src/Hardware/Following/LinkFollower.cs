using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Hardware.Surfaces;

namespace XlIrsRx.Hardware.Following;

/// <summary>Follows a link that some radio runs, and plays each plan on a surface: its pilots, then its data.</summary>
/// <remarks>It outlasts radios and servers that restart. Meanwhile the surface keeps its last pattern.</remarks>
/// <param name="say">Takes a line for the user.</param>
internal sealed class LinkFollower(
    ReceiverAddress server, string linkId, SurfaceSettings settings, Action<string> say, TimeProvider clock)
    : IDisposable
{
    private static readonly TimeSpan ReconnectDelay = TimeSpan.FromSeconds(1);

    private (V1.LinkConfig Config, Link Link, SurfaceController Surface)? _open;
    private bool? _isConnected;
    private bool _hasSaidSlow;

    /// <summary>Whether to leave out the pilots' beams.</summary>
    public bool DataOnly { get; init; }

    /// <summary>Whose data beam stays on.</summary>
    public int User { get; init; }

    /// <summary>Runs until it is cancelled.</summary>
    /// <exception cref="InputException">No server was reached, or the link does not suit the surface.</exception>
    /// <exception cref="SurfaceException">The surface has failed.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            try
            {
                await FollowAsync(stop);
            }
            catch (RpcException fault)
            {
                string cause = fault.Status.DebugException?.GetBaseException().Message ?? fault.Status.Detail;
                if (_isConnected is null || fault.StatusCode is StatusCode.InvalidArgument or StatusCode.Unimplemented)
                {
                    throw new InputException($"cannot follow a link at {server}: {cause}", fault);
                }

                if (_isConnected == true)
                {
                    say($"Lost the receiver at {server}: {cause.TrimEnd('.')}. Waiting for it to come back.");
                }

                _isConnected = false;
                await Task.Delay(ReconnectDelay, clock, stop);
            }
        }
    }

    public void Dispose()
    {
        _open?.Surface.Dispose();
        _open = null;
    }

    private async Task FollowAsync(CancellationToken stop)
    {
        using var call = new FollowerCall(server, linkId, stop);
        while (true)
        {
            V1.FollowResponse news = await call.NextAsync();
            _isConnected = true;
            if (news.Link is { } config)
            {
                await OpenAsync(config, stop);
                say($"Following link '{linkId}' on {settings.Address}.");
            }

            if (news.Plan is { } plan && _open is (_, var link, var surface))
            {
                await PlayAsync(plan, TimeSpan.FromSeconds(link.Timing.PilotIntervalSeconds), surface, stop);
            }
            else
            {
                say($"Waiting for a radio to run link '{linkId}'.");
            }
        }
    }

    private async Task OpenAsync(V1.LinkConfig config, CancellationToken stop)
    {
        if (!config.Equals(_open?.Config))
        {
            Dispose();
            Link link = config.ToLink();
            Field.Count("--user", User, 0, link.Users.Count - 1, "the link's users");
            SurfaceSettings surfaceOnly = settings with { SurfaceOnly = true };
            _open = (config, link, await SurfaceController.OpenAsync(surfaceOnly, link, say, clock, stop));
        }
    }

    private async Task PlayAsync(V1.Plan plan, TimeSpan interval, SurfaceController surface, CancellationToken stop)
    {
        long started = clock.GetTimestamp();
        TimeSpan quickest = TimeSpan.MaxValue;
        for (int pilot = 0; pilot < plan.Pilots.Count && !DataOnly; pilot++)
        {
            long sent = clock.GetTimestamp();
            await surface.ApplyAsync(plan.Pilots[pilot], new BeamLabel(BeamUse.Pilot, plan.PlanId, pilot), stop);
            quickest = TimeSpan.FromTicks(Math.Min(quickest.Ticks, clock.GetElapsedTime(sent).Ticks));
            if (((pilot + 1) * interval) - clock.GetElapsedTime(started) is { Ticks: > 0 } rest)
            {
                await Task.Delay(rest, clock, stop);
            }
        }

        if (quickest != TimeSpan.MaxValue && quickest > interval && !_hasSaidSlow)
        {
            _hasSaidSlow = true;
            say($"A pattern takes {quickest.TotalSeconds:G2} s, which is more than timing.pilot_interval_s.");
        }

        if (plan.Data.ElementAtOrDefault(User) is { } data)
        {
            await surface.ApplyAsync(data, new BeamLabel(BeamUse.Data, plan.PlanId, User), stop);
        }
    }
}
