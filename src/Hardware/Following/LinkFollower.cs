using Grpc.Core;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Client;
using XlIrsRx.Contract.Links;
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
    /// <summary>How often a follower without a radio asks whether a proxy has taken the radio elsewhere.</summary>
    private static readonly TimeSpan ProbeInterval = TimeSpan.FromSeconds(2);

    private readonly Reconnector _reconnector = new(server, say, clock);
    private (V1.LinkConfig Config, Link Link, SurfaceController Surface)? _open;
    private bool _hasWarnedOfLag;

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
            catch (RpcException end)
            {
                var fault = new InputException(
                    $"cannot follow a link at {server}: {Reconnector.Cause(end.Status)}", end);
                await (_reconnector.IsTransient(fault)
                    ? _reconnector.PauseAsync(fault, stop)
                    : throw ReceiverChannel.HungUp(server, end) ?? fault);
            }
        }
    }

    public void Dispose()
    {
        _open?.Surface.Dispose();
        _open = null;
    }

    /// <summary>Returns when the link turns out to run on another replica than this call has reached.</summary>
    private async Task FollowAsync(CancellationToken stop)
    {
        using var call = new FollowerCall(server, linkId, stop);
        for (bool hasRadio = true; ;)
        {
            Task<V1.FollowResponse> next = call.NextAsync();
            if (!hasRadio && await RunsElsewhereAsync(next, stop))
            {
                return;
            }

            V1.FollowResponse news = await next;
            _reconnector.Answered();
            if (news.Link is { } config)
            {
                await OpenAsync(config, stop);
                say($"Following link '{linkId}' on {settings.Address}.");
            }

            hasRadio = news.Plan is not null;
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

    /// <summary>Makes a brief call now and then, until one finds the link or the main call has a response.</summary>
    private async Task<bool> RunsElsewhereAsync(Task news, CancellationToken stop)
    {
        while (true)
        {
            await news.WaitAsync(ProbeInterval, clock, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (news.IsCompleted || stop.IsCancellationRequested)
            {
                return false;
            }

            // A probe that fails, as on a server that is full, does not mean that the main call has failed.
            using var call = new FollowerCall(server, linkId, stop);
            Task<V1.FollowResponse> look = call.NextAsync();
            await Task.WhenAny(news, look);
            if (!news.IsCompleted && look.IsCompletedSuccessfully && (await look).Plan is not null)
            {
                return true;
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

        if (quickest != TimeSpan.MaxValue && quickest > interval && !_hasWarnedOfLag)
        {
            _hasWarnedOfLag = true;
            say($"A pattern takes {quickest.TotalSeconds:G2} s, which is more than timing.pilot_interval_s.");
        }

        if (plan.Data.ElementAtOrDefault(User) is { } data)
        {
            await surface.ApplyAsync(data, new BeamLabel(BeamUse.Data, plan.PlanId, User), stop);
        }
    }
}
