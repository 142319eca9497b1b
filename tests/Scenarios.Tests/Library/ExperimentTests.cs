using XlIrsRx.Contract;
using XlIrsRx.Simulator;

namespace XlIrsRx.Scenarios.Tests.Library;

public sealed class ExperimentTests
{
    private static readonly Experiment Brief = new() { Seeds = [3, 4], SettlingFrames = 10, Frames = 10 };

    [Fact]
    public void Run_WithDataBeamsThatAimNowhere_LosesTheBeamsGainAndNothingElse()
    {
        Score ours = Brief.Run(), flat = Brief.Run(new() { DataBeamDesigner = _ => new EachBeam(_ => { }) });

        Assert.InRange(ours.NmseDb, -60, -30);
        Assert.InRange(ours.BeamLossDb, 0, 0.5);
        Assert.InRange(flat.BeamLossDb, 20, 100);
        Assert.Equal((ours.NmseDb, 1, ours.MeanPilots), (flat.NmseDb, flat.LockedShare, flat.MeanPilots));
        Assert.Equal((Brief with { Seeds = [4] }).Run().ToString(), ours.BySeed[1].ToString());
    }

    [Fact]
    public void Run_FromTheFirstFrame_CountsAPlanWithoutDataBeamsAsAnEndlessLoss()
    {
        Score first = (Brief with { SettlingFrames = 0, Frames = 1 }).Run();

        Assert.Equal((double.PositiveInfinity, 20), (first.BeamLossDb, first.MeanPilots));
    }

    [Fact]
    public void Run_WithABadProperty_NamesIt()
    {
        (Experiment Bad, string Start)[] cases =
        [
            (Brief with { Scene = "moon" }, "there is no scene named 'moon'"),
            (Brief with { SnrDb = double.NaN }, "the SNR in dB must be"),
            (Brief with { Seeds = [] }, "the number of Seeds must be"),
            (Brief with { Frames = 0 }, "Frames must be"),
            (Brief with { SettlingFrames = -1 }, "SettlingFrames must be"),
            (Brief with { Scene = "planar", Link = new SimulatedRadio().Link }, "only its link sets the scene"),
        ];

        Assert.All(
            cases, each => Assert.StartsWith(each.Start, Assert.Throws<InputException>(() => each.Bad.Run()).Message));
    }
}
