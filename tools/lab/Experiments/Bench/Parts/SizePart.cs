using MathNet.Numerics.Statistics;
using XlIrsRx.Experiments.Bench.Hosting;
using static XlIrsRx.Experiments.Bench.Unit;

namespace XlIrsRx.Experiments.Bench.Parts;

/// <summary>How a tracking frame's time grows with the link. It runs in lock step, so that no work is shed.</summary>
internal static class SizePart
{
    private const int Growth = 10, Scenes = 5, Frames = 200;

    public static async Task<Section> RunAsync(Rig rig)
    {
        await using HostProcess host = await rig.StartHostAsync();
        List<(double Own, double Elements, double Subcarriers)> rounds = [];
        for (int scene = 0; scene < Scenes; scene++)
        {
            rounds.Add((
                await TimeAsync(scene, _ => { }),
                await TimeAsync(scene, MoreRows),
                await TimeAsync(scene, MoreSubcarriers)));
        }

        double own = rounds.Select(round => round.Own).Median();
        double elements = rounds.Select(round => round.Elements).Median();
        double subcarriers = rounds.Select(round => round.Subcarriers).Median();
        return new Section("size", $"A whole tracking frame on larger links, medians of {Scenes} scenes",
        [
            new("own", "The link itself", own, Seconds),
            new("elements", $"With {Growth} times the rows of elements", elements / own, Ratio) { AtMost = Growth },
            new("subcarriers", $"With {Growth} times the pilot subcarriers", subcarriers / own, Ratio)
            {
                AtMost = Growth,
            },
        ]);

        async Task<double> TimeAsync(int scene, Action<V1.LinkConfig> grow)
        {
            await rig.PlayAsync(host.Address, rig.Scene(scene, grow + Rig.InLockStep), Frames);
            return (await host.ReadAsync(rig.Cancel)).Stages.Work;
        }
    }

    internal static void MoreRows(V1.LinkConfig link) => link.Surface.Rows = Growth * Math.Max(1, link.Surface.Rows);

    /// <summary>Splits each subcarrier within the same band, so that the comb covers as many times the delay.</summary>
    internal static void MoreSubcarriers(V1.LinkConfig link)
    {
        link.Carrier.SubcarrierCount *= Growth;
        link.Carrier.SubcarrierSpacingHz /= Growth;
        link.Carrier.ClearCyclicPrefixSamples();
        uint first = link.Users.Min(user => user.PilotSubcarriers[0]);
        uint span = link.Users.Max(user => user.PilotSubcarriers[^1]) - first + 1;
        foreach (V1.User user in link.Users)
        {
            uint[] comb = [.. user.PilotSubcarriers];
            uint step = comb.Length > 1 ? comb[1] - comb[0] : 1, shift = (span + step - 1) / step * step;
            user.ClearPilotSequence();
            for (uint copy = 1; copy < Growth; copy++)
            {
                user.PilotSubcarriers.AddRange(comb.Select(subcarrier => subcarrier + (copy * shift)));
            }
        }
    }
}
