using System.Collections.Concurrent;
using XlIrsRx.Contract.Client;
using XlIrsRx.Experiments.Live;
using XlIrsRx.Hardware.Following;
using XlIrsRx.Hardware.Surfaces;
using XlIrsRx.Ingest;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.EndToEnd.Tests.Deploy;

/// <summary>One of our clients, running in this process until it is disposed.</summary>
internal abstract class Client : IAsyncDisposable
{
    private readonly CancellationTokenSource _stop = new();

    public Task Running { get; protected init; } = Task.CompletedTask;

    public ConcurrentQueue<string> Said { get; } = [];

    /// <summary>Raised whenever something that a test may wait for has happened.</summary>
    protected Signal Changed { get; } = new();

    protected CancellationToken Stop => _stop.Token;

    public int TimesSaid(string start) => Said.Count(line => line.StartsWith(start, StringComparison.Ordinal));

    public Task SaysAsync(string start, int times = 1) => UntilAsync(() => TimesSaid(start) >= times);

    public async Task EndAsync()
    {
        await _stop.CancelAsync();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public virtual async ValueTask DisposeAsync()
    {
        await EndAsync();
        _stop.Dispose();
    }

    protected void Say(string line)
    {
        Said.Enqueue(line);
        Changed.Raise();
    }

    /// <summary>Waits for a condition, and fails at once if the client ends.</summary>
    protected async Task UntilAsync(Func<bool> holds)
    {
        Task timeout = Task.Delay(TimeSpan.FromMinutes(2), Stop);
        for (Task changed = Changed.NextAsync(); !holds(); changed = Changed.NextAsync())
        {
            Task first = await Task.WhenAny(changed, Running, timeout);
            await first;
            Assert.True(first == changed || holds(), $"It waited in vain, and said: {string.Join(' ', Said)}");
        }
    }
}

/// <summary>A simulated radio that reconnects, and leaves the cores to others.</summary>
internal sealed class RadioClient : Client
{
    private readonly Simulation _simulation;

    public RadioClient(ReceiverAddress address, V1.LinkConfig link, string scene = "wideband")
    {
        Scene built = NamedScene.Find(scene).Build(seed: 1, link) with { SnrDb = 20 };
        _simulation = new Simulation(built, int.MaxValue, new SlowPacer(Changed))
        {
            Reconnector = new Reconnector(address, Say, TimeProvider.System),
        };
        Running = _simulation.RunAsync(address, Stop);
    }

    public RunStatus Status => _simulation.Status;

    /// <summary>The paper's link, in lock step.</summary>
    public static V1.LinkConfig Link(string id)
    {
        V1.LinkConfig link = SceneLinks.Paper();
        (link.LinkId, link.Timing.Pacing) = (id, V1.Pacing.LockStep);
        return link;
    }

    /// <summary>Waits until the receiver says LOCKED in the call of this number, counting from 1.</summary>
    public Task LockedAsync(int call) => UntilAsync(() =>
        Status is var status && status.Calls == call && status.Users[0].Estimate.State == V1.LockState.Locked);

    /// <summary>Waits until this many more frames have been sent.</summary>
    public Task SentAsync(int frames)
    {
        long awaited = Status.FramesSent + frames;
        return UntilAsync(() => Status.FramesSent >= awaited);
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        _simulation.Dispose();
    }

    /// <summary>Holds up the sending thread, which looks at the clock once in each frame of lock step.</summary>
    private sealed class SlowPacer(Signal changed) : Pacer
    {
        public override double NowSeconds
        {
            get
            {
                changed.Raise();
                Thread.Sleep(Thread.CurrentThread.IsThreadPoolThread ? 0 : 20);
                return base.NowSeconds;
            }
        }
    }
}

/// <summary>A controller that writes its data beams to a file.</summary>
internal sealed class ControllerClient : Client
{
    private readonly TemporaryFolder _folder = new();
    private readonly FileSystemWatcher _writes;
    private readonly LinkFollower _follower;

    public ControllerClient(ReceiverAddress address, string linkId)
    {
        File.WriteAllText(_folder["beams"], "");
        _writes = new FileSystemWatcher(_folder.Path) { EnableRaisingEvents = true };
        _writes.Changed += (_, _) => Changed.Raise();
        var surface = new SurfaceSettings(new SurfaceAddress(SurfaceKind.JsonLines, _folder["beams"]))
        {
            Timeout = TimeSpan.FromMinutes(1),
        };
        _follower = new LinkFollower(address, linkId, surface, Say, TimeProvider.System) { DataOnly = true };
        Running = _follower.RunAsync(Stop);
    }

    /// <summary>Waits until it has met so many of a radio's calls, and has applied a beam since.</summary>
    public async Task FollowsAsync(int calls)
    {
        await SaysAsync("Following link", calls);
        long written = new FileInfo(_folder["beams"]).Length;
        await UntilAsync(() => new FileInfo(_folder["beams"]).Length > written);
    }

    public override async ValueTask DisposeAsync()
    {
        await base.DisposeAsync();
        _follower.Dispose();
        _writes.Dispose();
        _folder.Dispose();
    }
}
