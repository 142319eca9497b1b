using MathNet.Numerics.Statistics;
using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Experiments.Bench.Soak;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>A recording receiver over a long time, with radios of every habit coming and going.</summary>
internal static class SoakPart
{
    private const int Radios = 4;
    private const long PartBytes = 2_000_000;
    private const double FramePeriodSeconds = 0.025, MaxGrowth = 1.1;

    private static readonly TimeSpan ReadingPeriod = TimeSpan.FromSeconds(5), CaptureLife = TimeSpan.FromMinutes(1);

    public static async Task<Section[]> RunAsync(Rig rig)
    {
        DirectoryInfo captures = Directory.CreateTempSubdirectory("xlirsrx-soak-");
        try
        {
            await using HostProcess host =
                await rig.StartHostAsync(order => order with { Captures = captures.FullName, PartBytes = PartBytes });
            using var over = new CancellationTokenSource(TimeSpan.FromMinutes(rig.Options.Minutes));
            Task<VisitTally[][]> radios = Task.WhenAll(
                Enumerable.Range(0, Radios).Select(radio => ComeAndGoAsync(rig, host.Address, radio, over.Token)));
            List<HostReading> readings = [];
            while (!over.IsCancellationRequested && !radios.IsCompleted)
            {
                await Task.Delay(ReadingPeriod, rig.Cancel);
                readings.Add(await host.ReadAsync(rig.Cancel));
                DeleteOld(captures);
            }

            return [Answers([.. (await radios).SelectMany(visits => visits)]), Memory(readings)];
        }
        finally
        {
            captures.Delete(recursive: true);
        }
    }

    private static async Task<VisitTally[]> ComeAndGoAsync(Rig rig, string address, int radio, CancellationToken over)
    {
        Habit[] habits = Enum.GetValues<Habit>();
        List<VisitTally> visits = [];
        for (int number = radio; !over.IsCancellationRequested; number += Radios)
        {
            Scene scene = rig.Scene(number, link => SlowDown(link, $"soak-{radio}"));
            var visit = new Visit(address, scene, habits[(radio + visits.Count) % habits.Length], rig.Cancel);
            visits.Add(await Task.Run(visit.RunAsync));
        }

        return [.. visits];
    }

    // The whole scene goes in slow motion, so that the tracker has its usual work in each frame.
    private static void SlowDown(V1.LinkConfig link, string linkId)
    {
        Core.Link usual = Contract.Links.LinkConversion.ToLink(link);
        double slower = Math.Max(1, FramePeriodSeconds / link.Timing.FramePeriodS);
        link.LinkId = linkId;
        link.Timing.FramePeriodS *= slower;
        link.Timing.PilotIntervalS *= slower;
        link.Timing.ClearDeadlineS();
        link.Propagation?.MaxFrequencyOffsetHz /= slower;
        foreach ((V1.User user, Core.User given) in link.Users.Zip(usual.Users))
        {
            user.MaxSpeedMPerS = given.MaxSpeedMetresPerSecond / slower;
        }
    }

    private static void DeleteOld(DirectoryInfo captures)
    {
        DateTime oldest = DateTime.UtcNow - CaptureLife;
        foreach (FileInfo file in captures.GetFiles().Where(file => file.LastWriteTimeUtc < oldest))
        {
            file.Delete();
        }
    }

    private static Section Answers(VisitTally[] visits) => new("soak", "Links coming and going",
    [
        new("links", "Links", visits.Length, Count),
        new("cut_off", "  that hung up, were taken over or never read", visits.Count(visit => visit.WasCutOff), Count),
        new("bad_ends", "  that ended in another way than they should", visits.Count(visit => !visit.EndedWell), Count)
        {
            AtMost = 0,
        },
        new("frames", "Frames sent", visits.Sum(visit => visit.Frames), Count),
        new("bad_pilots", "Bad pilots sent", visits.Sum(visit => visit.BadPilots), Count),
        new("reports", "Reports read", visits.Sum(visit => visit.Reports), Count),
        new("misplaced", "  repeated or out of order", visits.Sum(visit => visit.Misplaced), Count) { AtMost = 0 },
        new("missing", "  missing, of links that were not cut off", visits.Sum(visit => visit.Missing), Count)
        {
            AtMost = 0,
        },
    ]);

    // The first quarter is left to the heap, to grow to its working size.
    private static Section Memory(List<HostReading> readings)
    {
        double[] quarters =
        [
            .. Enumerable.Range(0, 4).Select(quarter => readings
                .Where((_, index) => 4 * index / readings.Count == quarter)
                .Select(reading => (double)reading.ResidentBytes)
                .Median()),
        ];
        double load = readings.Sum(reading => reading.ProcessorSeconds) / readings.Sum(reading => reading.Seconds);
        return new Section("soak_memory", "The receiver's process meanwhile",
        [
            .. quarters.Select((bytes, index) =>
                new Figure($"quarter_{index + 1}", $"Median memory in quarter {index + 1}", bytes, Bytes)),
            new("growth", "  the last against the second", quarters[3] / quarters[1], Ratio) { AtMost = MaxGrowth },
            new("peak", "Most memory", readings.Max(reading => reading.ResidentBytes), Bytes),
            new("core", "Processor time, of one core", load, Share),
        ]);
    }
}
