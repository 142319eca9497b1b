using System.Numerics;
using System.Runtime.InteropServices;
using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class HardwareTests
{
    [Theory]
    [InlineData("planar", -36)]
    [InlineData("one-bit", -32)]
    [InlineData("oscillator", -34)]
    public void NamedHardware_IsTracked(string name, double nmseDb) => Tracks(Scenes.Named(name, Seed), nmseDb);

    [Theory]
    [InlineData(new[] { 0.9, 0, 0.5, 120 })]
    [InlineData(new[] { 0.9, 0, 0.1, 0 })]
    [InlineData(new[] { 1.0, 0, 0.6, 70, 0.5, 150, 0.8, 250 })]
    public void LossyUnevenStates_AreTracked(double[] states) => Tracks(Scenes.WithStates(Seed, states), -30);

    [Theory]
    [InlineData(0.25)]
    [InlineData(0.7)]
    [InlineData(1)]
    public void AnyPitch_IsTracked(double wavelengths) => Tracks(Scenes.WithPitch(Seed, wavelengths), -33);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void CoarsePhaseShifters_AreTracked(uint bits) =>
        Tracks(Settled(Scenes.WithPhaseBits(Seed, bits)), -30, beamLossDb: 3);

    [Theory]
    [InlineData(1e-20)]
    [InlineData(1e20)]
    public void AnyScale_IsTracked(double scale) => Tracks(Scenes.Paper(Seed).WithFaults(new() { Scale = scale }), -35);

    [Fact]
    public void NoiseBehindTheCombiners_IsTracked() =>
        Tracks(Scenes.Paper(Seed).WithFaults(new() { NoiseBehindCombinersShare = 1 }), -37);

    [Fact]
    public void SamplesOfAFewCounts_AreTracked() => Tracks(Scenes.WithCounts(Seed, counts: 3), -34);

    [Theory]
    [InlineData(4096, -29)]
    [InlineData(10000, -25)]
    public void AimedPilots_BackOffSoThatFewSamplesClip(double counts, double nmseDb)
    {
        List<short> parts = [];
        SceneRun run = new SceneRun(Scenes.WithCounts(Seed, counts))
        {
            Sent = batch => parts.AddRange(
                batch.Pilots.SelectMany(pilot => MemoryMarshal.Cast<byte, short>(pilot.Samples[0].Span).ToArray())),
        }.After(SettlingFrames);
        parts.Clear();

        Tracks(run, nmseDb);

        AtMost(0.12, parts.Average(part => part is short.MinValue or short.MaxValue ? 1.0 : 0));
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0, true)]
    [InlineData(2, true)]
    public void ADeadChain_IsNamedAndDoneWithout(int chain, bool midRun)
    {
        Complex[] gains = [1, new(0, 1.2), new(-0.6, 0.6), new(0.7, -0.5)];
        Scene whole = Scenes.Paper(Seed).WithFaults(new() { ChainGains = gains, NoiseBehindCombinersShare = 0.5 });
        Scene broken = whole.WithFaults(
            whole.Impairments with { ChainGains = [.. gains.Select((gain, index) => index == chain ? 0 : gain)] });
        SceneRun run = Settled(midRun ? whole : broken);

        run.SwitchTo(broken with { Seed = Seed + 1 });

        Tracks(run.After(10), -28);
        Assert.StartsWith($"Chain {chain} gives only noise", Assert.Single(run.Notices).Message);
    }

    [Fact]
    public void TheBench_IsTracked()
    {
        Stretch stretch = Tracks(Settled(Scenes.Named("bench", Seed)), -39);

        AtMost(-39, stretch.Median(frame => frame.DirectNmseDb));
    }

    [Fact]
    public void TheBench_WithMaxSpeedLeftAtItsDefault_IsTrackedAFrameAtATime()
    {
        Scene still = Scenes.Named("bench", Seed);
        V1.LinkConfig link = still.ToConfig();
        link.Users[0].ClearMaxSpeedMPerS();

        Tracks(Settled(new Scene(link, still.Users) { Seed = Seed }), -18, beamLossDb: 2);
    }
}
