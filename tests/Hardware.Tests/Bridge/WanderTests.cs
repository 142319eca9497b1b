using XlIrsRx.Frontend.Ofdm;
using XlIrsRx.Hardware.Bridge;
using XlIrsRx.Hardware.Tests.Simulated;
using Xunit.Abstractions;

namespace XlIrsRx.Hardware.Tests.Bridge;

/// <summary>The bench guide's table: which reference locks under how much wander.</summary>
public sealed class WanderTests(ITestOutputHelper log)
{
    [Theory]
    [InlineData("shared", 0, 0)]
    [InlineData("pattern", 0.05, 1)]
    [InlineData("chain", 1, 100)]
    public async Task WithAReferenceThatSuits_TheBridgeLocks_Within1DbOfTheBestPattern(
        string reference, double wanderRadians, double wanderHz)
    {
        var oscillator = new Oscillator(wanderRadians > 0 ? 1700 : 0, wanderRadians, wanderHz);
        foreach (VirtualBench bench in await RunAsync(reference, oscillator))
        {
            Assert.True(bench.Frames[^1].Status.IsLocked);
            Assert.InRange(bench.Frames[^1].LossDb, -0.01, 1);
            Assert.Empty(bench.Warnings);
        }
    }

    [Theory]
    [InlineData("shared", 0.05, "Hz apart. Check that both follow the shared clock")]
    [InlineData("pattern", 0.3, "Give both radios one 10 MHz, or use --reference-chain")]
    public async Task WithOneThatDoesNot_TheBridgeSaysSo_AndLocksOnlyOnTheRightChannel(
        string reference, double wanderRadians, string remedy)
    {
        foreach (VirtualBench bench in await RunAsync(reference, new Oscillator(1700, wanderRadians)))
        {
            Assert.All(
                bench.Frames.Where(frame => frame.Status.IsLocked), frame => Assert.InRange(frame.LossDb, -0.01, 0.3));
            Assert.Single(bench.Warnings, warning => warning.Contains(remedy));
        }
    }

    private async Task<List<VirtualBench>> RunAsync(string name, Oscillator oscillator)
    {
        PhaseReference reference = name switch
        {
            "shared" => PhaseReference.None,
            "pattern" => PhaseReference.Pattern,
            _ => PhaseReference.OnChain(1),
        };
        List<VirtualBench> benches = [];
        for (int seed = 1; seed <= 3; seed++)
        {
            var bench = new VirtualBench(new Room(BenchLink.Of(), seed), oscillator, reference, seed)
            {
                Settings = new BridgeSettings { Frames = 4 },
            };
            benches.Add(await bench.RunAsync());
            bench.Frames.ForEach(frame => log.WriteLine($"room {seed}  {frame.Status}  {frame.LossDb:F1} dB short"));
        }

        return benches;
    }
}
