using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Load;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>What each further link costs, in processor time and in memory.</summary>
internal static class LinksPart
{
    private const int MaxLinks = 64, HeldLinks = 16, HeldFrames = 200;
    private const double RunSeconds = 5;

    /// <summary>If the machine holds every count of links.</summary>
    public static int RealTimeFrames(Rig rig) =>
        ((LinkCounts().Count() + 1) * rig.FramesIn(RunSeconds)) + ((HeldLinks + 1) * HeldFrames);

    public static async Task<Section> RunAsync(Rig rig)
    {
        List<Figure> figures = [];
        await using (HostProcess host = await rig.StartHostAsync(order => order with { OneCore = true }))
        {
            figures.AddRange(await AddLinksAsync(rig, host));
        }

        await using (HostProcess host = await rig.StartHostAsync())
        {
            await rig.PlayAsync(host.Address, rig.Scene(0), rig.FramesIn(RunSeconds));
            double bytes = await HoldLinksAsync(rig, host);
            figures.Add(new("further_link", "Memory for each further link", bytes, Bytes) { AtMost = 10e6 });
        }

        return new Section("links", "Many links, in a receiver that has one core", figures);
    }

    private static IEnumerable<int> LinkCounts()
    {
        for (int links = 1; links <= MaxLinks; links += Math.Max(1, links / 3))
        {
            yield return links;
        }
    }

    // More and more links, until too many of their frames are skipped.
    private static async Task<List<Figure>> AddLinksAsync(Rig rig, HostProcess host)
    {
        List<Figure> figures = [];
        (int locking, int timely, int frames) = (0, 0, rig.FramesIn(RunSeconds));
        int ordinary = rig.Scene(0).Link.Timing.TrackingPilots;
        foreach (int links in LinkCounts())
        {
            Task<RunLog[]> playing = Task.WhenAll(Enumerable.Range(0, links)
                .Select(scene => rig.PlayAsync(host.Address, rig.Scene(scene), frames)));
            await rig.ReadAfterAsync(host, frames * 2 / 5);
            HostReading reading = await rig.ReadAfterAsync(host, frames / 2);
            FrameFate[] fates = [.. (await playing).SelectMany(log => log.Fates.Skip(frames * 2 / 5))];
            double locked = fates.Share(fate => fate.IsLocked), cores = reading.ProcessorSeconds / reading.Seconds;
            double late = fates.Where(fate => fate.Pilots == ordinary)
                .Share(fate => fate.WasLate);
            figures.Add(new($"with_{links}_locked", $"With {links}: frames answered and LOCKED", locked, Share));
            figures.Add(new($"with_{links}_late", "  late plans after ordinary frames", late, Share));
            figures.Add(new($"with_{links}_core", "  the receiver's processor time, of one core", cores, Share));
            if (!(locked >= Verdict.MinLockedShare))
            {
                break;
            }

            (locking, timely) = (links, late <= Verdict.MaxLateShare ? links : timely);
        }

        figures.Add(new("locked", "The most links that stay locked", locking, Count));
        figures.Add(new("held", $"  with at most {100 * Verdict.MaxLateShare}% of their plans late", timely, Count));
        return figures;
    }

    // Links settle one after another and stay open, so that any machine can hold them all.
    private static async Task<double> HoldLinksAsync(Rig rig, HostProcess host)
    {
        using var release = new ManualResetEventSlim();
        List<Task> calls = [];
        List<long> residentBytes = [];
        try
        {
            for (int scene = 0; scene <= HeldLinks; scene++)
            {
                var settled = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
                calls.Add(rig.PlayAsync(host.Address, rig.Scene(scene), HeldFrames, beforeClosing: () =>
                {
                    settled.SetResult();
                    release.Wait();
                }));
                await await Task.WhenAny(settled.Task, calls[^1]);
                residentBytes.Add((await host.ReadAsync(rig.Cancel)).ResidentBytes);
            }
        }
        finally
        {
            release.Set();
            await Task.WhenAll(calls);
        }

        return (double)(residentBytes[^1] - residentBytes[0]) / HeldLinks;
    }
}
