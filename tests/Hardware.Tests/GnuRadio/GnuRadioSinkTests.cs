using System.Text.Json;
using MathNet.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Contract.Links;
using XlIrsRx.Hardware.Sources;
using XlIrsRx.Hardware.Tests.Bridge;
using XlIrsRx.Hardware.Tests.Simulated;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Hardware.Tests.GnuRadio;

public sealed class GnuRadioSinkTests
{
    private const string Key = "sixteen letters!";

    [PeerFact(Flowgraph.Python)]
    public async Task EveryKindOfSink_IsRead_WithAndWithoutTags()
    {
        using var flowgraph = new Flowgraph("counting_sinks.py");
        var sinks = JsonSerializer.Deserialize<Dictionary<string, string>>(await flowgraph.ReadLineAsync("{"))!;

        Assert.Equal(8, sinks.Count);
        foreach (string name in sinks.Keys)
        {
            SourceSettings settings = SettingsOf(name);
            Assert.Equal(settings.Tags, await ReadCountAsync(settings));
        }

        Assert.Contains("give --source-tags", await RefusalAsync(SettingsOf("pub with tags") with { Tags = false }));
        Assert.Contains("set the sink's pass_tags", await RefusalAsync(SettingsOf("pub") with { Tags = true }));
        Assert.Contains($"the key '{Key}'", await RefusalAsync(SettingsOf("keyed") with { Key = "" }));
        Assert.Contains("but is 100000 Hz", await RefusalAsync(SettingsOf("pub with tags"), rateHz: 2e5));

        SourceSettings SettingsOf(string name) =>
            new([SourceAddress.Parse($"zmq-{name.Split(' ')[0].Replace("keyed", "pub")}:{sinks[name]}")])
            {
                Tags = name.Contains("tags"),
                Key = name.Contains("keyed") ? Key : "",
                Timeout = Xlirsrx.Patience,
            };
    }

    private static async Task<string> RefusalAsync(SourceSettings settings, double rateHz = 1e5) =>
        (await Assert.ThrowsAsync<InputException>(() => ReadCountAsync(settings, rateHz))).Message;

    /// <summary>Checks some periods of the count, and returns whether the stream gave its rate.</summary>
    private static async Task<bool> ReadCountAsync(SourceSettings settings, double rateHz = 1e5)
    {
        using var source = new LiveSource(settings, BenchLink.Of(rateHz).ToLink(), chains: 2, TimeProvider.System);
        (List<Complex32> values, bool isRateKnown) = ([], false);
        while (values.Count < 20_000)
        {
            using SampleBlock block = await source.ReadAsync(CancellationToken.None);
            Assert.Equal(values.Count / 2, block.Index);
            values.AddRange(block.Samples);
            isRateKnown = block.IsRateKnown;
        }

        Assert.Equal(values.Select((_, i) => new Complex32((values[0].Real + (i / 2)) % 1000, i % 2)), values);
        return isRateKnown;
    }
}
