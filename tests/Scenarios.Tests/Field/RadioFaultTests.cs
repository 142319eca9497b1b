using System.Numerics;
using XlIrsRx.Experiments.Limits;
using XlIrsRx.Simulator.Scenes;
using static XlIrsRx.Scenarios.Tests.Field.Expect;

namespace XlIrsRx.Scenarios.Tests.Field;

public sealed class RadioFaultTests
{
    [Theory]
    [InlineData(4, 50)]
    [InlineData(1, 20)]
    public void BurstsOnSinglePilots_AreTrackedThroughWithoutANotice(uint chains, double burstDb)
    {
        var spoiler = new Spoiler(Scenes.Paper(Seed, link => link.BaseStation.RfChains = chains));
        SceneRun run = spoiler.Run((pilot, rows) =>
        {
            for (int m = 0; m < rows[0].Length && pilot.Frame % 3 == 0 && pilot.Index == 2; m++)
            {
                Add(rows, m, spoiler.Jam(burstDb));
            }
        });

        Tracks(run.After(SettlingFrames), -35);
        Assert.Empty(run.Notices);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnInterfererOnOneSubcarrier_IsTrackedThroughAndNamed(bool isConstant)
    {
        var spoiler = new Spoiler(Scenes.Paper(Seed));
        SceneRun run = spoiler.Run((_, rows) => Add(rows, 15, isConstant ? 30 * spoiler.NoiseRms : spoiler.Jam(50)));

        Tracks(run.After(SettlingFrames), -35);
        Assert.Contains("interference on subcarrier 62,", Assert.Single(run.Notices).Message);
    }

    [Fact]
    public void AChainWithADelayOfItsOwn_MakesNoGhostPath()
    {
        Scene scene = Scenes.Paper(Seed);
        double[] hz = scene.Link.PilotFrequenciesHz(0);
        SceneRun run = new Spoiler(scene).Run((_, rows) => rows[2] =
            [.. rows[2].Select((value, m) => value * Complex.FromPolarCoordinates(1, -Math.Tau * hz[m] * 6e-9))]);

        Tracks(run.After(SettlingFrames), -35);
        Assert.Empty(run.Notices);
    }

    [Fact]
    public void AChainWithANewPhaseInEachPilot_IsNamedAndDoneWithout()
    {
        var spoiler = new Spoiler(Scenes.Paper(Seed));
        SceneRun run = spoiler.Run((_, rows) =>
        {
            Complex turn = Complex.FromPolarCoordinates(1, spoiler.Angle());
            rows[1] = [.. rows[1].Select(value => value * turn)];
        });

        Tracks(run.After(SettlingFrames), -35);
        Assert.StartsWith("Chain 1 jumps in phase against", Assert.Single(run.Notices).Message);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void EightSubcarriersWithNoFreeDelay_ReportTheSnr(double snrDb)
    {
        Scene scene = Scenes.Paper(Seed, link =>
        {
            link.Users[0].PilotSubcarriers.Clear();
            link.Users[0].PilotSubcarriers.AddRange(Enumerable.Range(0, 8).Select(m => (uint)(40 + (5 * m))));
            link.Propagation.MaxDelayS = 120e-9;
        });

        SceneRun run = new SceneRun(scene with { SnrDb = snrDb }).After(1);

        // The first frame's 20 random beams give the mean SNR to about 1.5 dB.
        Assert.InRange(run.Tracker.Estimates[0].SnrDb, snrDb - 4, snrDb + 4);
    }

    private static void Add(Complex[][] rows, int subcarrier, Complex value) =>
        Array.ForEach(rows, row => row[subcarrier] += value);
}
