using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Simulator;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;

namespace XlIrsRx.Scenarios.Tests.Simulator;

public sealed class ScorerTests
{
    private static readonly Scene Direct = NamedScene.Find("direct").Build(1);
    private static readonly TrueChannel Truth = new(Direct);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Nmse_OfARoughEstimate_IsThatOfTheWholeTensor(bool baseStationKnown)
    {
        V1.LinkConfig config = SceneLinks.Planar();
        (config.Surface.Columns, config.Surface.Rows, config.Users[0].Array.Antennas) = (12, 3, 3);
        config.Surface.BaseStation = baseStationKnown ? config.Surface.BaseStation : null;
        Scene scene = NamedScene.Find("direct").Build(4, config);
        var truth = new TrueChannel(scene);
        int[] subcarriers = [0, 1, 2, 10, 20, 30, 64, 65, 90, 100, 127];
        ChannelPath[] estimate =
        [
            .. truth.PathsAt(0, 30).Skip(1).Select(path => path with
            {
                DelaySeconds = path.DelaySeconds + 2e-10,
                Source = new Bearing(path.Source.U - (baseStationKnown ? 0.01 : 0.5), path.Source.V, 0),
            }),
        ];

        double actual = new Scorer(scene, 0, subcarriers).Nmse(estimate, 30, 400e-6);

        Complex[] real =
            [.. new Formula(scene.Link, scene.BaseStation).Channel(truth.PathsAt(0, 30, 400e-6), 0, subcarriers)];
        IEnumerable<Complex> seen = new Formula(scene.Link, scene.Link.Surface.BaseStation)
            .Channel(estimate, 400e-6, subcarriers);
        Assert.Equal(1, actual * real.Sum(Formula.Power) / real.Zip(seen, Complex.Subtract).Sum(Formula.Power), 1e-4);
        Assert.InRange(actual, 1e-4, 0.9);
    }

    [Fact]
    public void Nmse_ScoresDirectPathsApart()
    {
        var scorer = new Scorer(Direct);
        ChannelPath[] estimate =
            [.. Truth.PathsAt(0, 7).Select(path => path with { Gain = path.Gain * (path.Direct ? 0.9 : 1) })];

        Assert.InRange(scorer.Nmse(estimate, 7), 0, 1e-10);
        Assert.Equal(0.01, scorer.Nmse(estimate, 7, direct: true), 1e-6);
        Assert.Equal(1, scorer.Nmse([], 7), 1e-6);
    }

    [Fact]
    public void Nmse_OfDelaysWrongByTheCombsAmbiguity_IsLarge()
    {
        ChannelPath[] estimate =
            [.. Truth.PathsAt(0, 0).Select(path => path with { DelaySeconds = path.DelaySeconds + 160e-9 })];

        Assert.InRange(new Scorer(Direct).Nmse(estimate, 0), 1.5, 2.5);
    }

    [Fact]
    public void Beams_AimedAtALonePath_GainElementsTimesAntennas_AndLoseWhatTheCombinersMiss()
    {
        Scene scene = LonePath(SceneLinks.Narrowband());
        BeamStates beams = AimedBeams(scene);
        var scorer = new Scorer(scene);

        BeamScore aimed = scorer.Beams(beams, 0, 0);
        for (int i = 0; i < beams.Combiners.Length; i += 4)
        {
            beams.Combiners[i] += 128;
        }

        BeamScore halved = scorer.Beams(beams, 0, 0);

        Assert.Equal(Decibels.FromPower(128 * 16), aimed.GainDb, 0.01);
        Assert.InRange(aimed.LossDb, 0, 0.01);
        Assert.Equal(aimed.GainDb - 6.02, halved.GainDb, 0.05);
        Assert.Equal(6.02, halved.LossDb, 0.05);
    }

    [Theory]
    [InlineData(false, 0, 0.01)]
    [InlineData(true, 3.3, 4.1)] // One bit keeps (2 / pi)^2, or -3.9 dB, and a lucky common phase a little more.
    public void Beams_AtRandom_GainNothing_AndLoseWhatTheBestWouldGain(bool oneBit, double minDb, double maxDb)
    {
        V1.LinkConfig config = SceneLinks.Narrowband();
        config.Surface.States.AddRange(oneBit ? [new() { Re = 1 }, new() { Re = -1 }] : []);
        Scene scene = LonePath(config);
        var scorer = new Scorer(scene);
        var random = new Random(1);

        BeamScore[] scores =
        [
            .. Enumerable.Range(0, 150)
                .Select(_ => Formula.AimCombiners(scene.Link, Formula.RandomBeams(scene.Link, random)))
                .Select(beams => scorer.Beams(beams, 0, 0)),
        ];

        Assert.Equal(1, scores.Average(score => Decibels.ToPower(score.GainDb)), 0.3);
        Assert.All(scores, score =>
            Assert.InRange(Decibels.FromPower(128 * 16) - score.GainDb - score.LossDb, minDb, maxDb));
    }

    private static Scene LonePath(V1.LinkConfig config) =>
        new(config, new SceneUser(Trajectories.Still(new Point(10, 0, 25)), [Route.Scatterer(Point.At(0.3, 0, 9), 1)]));

    private static BeamStates AimedBeams(Scene scene)
    {
        Link link = scene.Link;
        ChannelPath path = new TrueChannel(scene).PathsAt(0, 0)[0];
        var beams = new BeamStates(link);
        for (int n = 0; n < 128; n++)
        {
            double x = link.Surface.ColumnMetres(n);
            double metres = path.Source.ExcessMetres(x, 0) + scene.BaseStation.ExcessMetres(x, 0);
            beams.Surface[n] = Formula.Code(metres / link.Carrier.WavelengthMetres);
        }

        for (int a = 0; a < 16; a++)
        {
            beams.Precoders[0][a] = Formula.Code(-a * path.UserCosine / 2);
        }

        return Formula.AimCombiners(link, beams);
    }
}
