using System.Numerics;
using XlIrsRx.Contract;
using XlIrsRx.Core;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Scenarios.Tests.Simulator;

public sealed class SceneTests
{
    private const double LightSpeed = 299_792_458;

    [Theory]
    [MemberData(nameof(RadioTests.Names), MemberType = typeof(RadioTests))]
    public void NamedScene_OnALongWalk_KeepsToItsLink(string name)
    {
        for (int seed = 0; seed < 20; seed++)
        {
            AssertKeepsToItsLink(NamedScene.Find(name).Build(seed));
        }
    }

    [Theory]
    [InlineData(0.3, 120e-9, 0, 128, 1)]
    [InlineData(0.3, 120e-9, 5, 1, 1)]
    [InlineData(100, 120e-9, 30, 16, 16)]
    [InlineData(6, 5e-9, 5, 8, 2)]
    [InlineData(2000, 1e-9, 1, 2, 64)]
    public void Build_ForAnyLink_KeepsToIt(double minRange, double maxDelay, double speed, uint columns, uint rows)
    {
        V1.LinkConfig config = SceneLinks.TwoUsers();
        config.Surface = new() { Columns = columns, Rows = rows };
        config.Propagation = new() { MinRangeM = minRange, MaxDelayS = maxDelay };
        config.Users[0].MaxSpeedMPerS = speed;

        for (int seed = 0; seed < 5; seed++)
        {
            AssertKeepsToItsLink(NamedScene.Find("direct").Build(seed, config));
        }
    }

    [Fact]
    public void Blocks_AreOf4And2And2Scatterers_AboutACellApart()
    {
        ChannelPath[] paths = new TrueChannel(NamedScene.Find("blocks").Build(7)).PathsAt(0, 0);

        Assert.Equal(8, paths.Length);
        Assert.All([1, 2, 3, 5, 7], i => Assert.InRange(64 * (paths[i].Source.U - paths[i - 1].Source.U), 0.5, 1.5));
    }

    [Fact]
    public void Build_GivesTheSameSceneForASeed_AndAnotherForTheNext()
    {
        ChannelPath[] Paths(int seed) => new TrueChannel(NamedScene.Find("oscillator").Build(seed)).PathsAt(0, 9);

        Assert.Equal(Paths(1), Paths(1));
        Assert.NotEqual(Paths(1)[0].Source, Paths(2)[0].Source);
    }

    [Fact]
    public void Paths_OfAUserWalkingAtTheSurface_FollowFromTheGeometry()
    {
        var user = new SceneUser(
            Trajectories.Straight(new Point(0, 0, 20), new Point(0, 0, -5)),
            [
                Route.LineOfSight(1),
                Route.Scatterer(new Point(9, 0, 12), 1),
                Route.Direct(new Point(0, 0, 50), 1, 20e-9),
            ]);
        double hertzPerCosine = 5 * 28e9 / LightSpeed;

        ChannelPath[] paths = new TrueChannel(new Scene(SceneLinks.Direct(), user)).PathsAt(0, frame: 800);

        // The user is now 16 m out, and the symbol timing is that of 17 m.
        double leg = Math.Sqrt(81 + 16);
        Assert.Equal([new(0, 0, 1 / 16.0), new(0.6, 0, 1 / 15.0), default], paths.Select(path => path.Source));
        Assert.Equal([false, false, true], paths.Select(path => path.Direct));
        foreach ((ChannelPath path, double metres, double cosine) in
            paths.Zip([-1, leg + 15 - 17, 4 + (20e-9 * LightSpeed)], [1, 4 / leg, -1]))
        {
            Assert.Equal(metres, path.DelaySeconds * LightSpeed, 1e-9);
            Assert.Equal(cosine, path.UserCosine, 1e-9);
            Assert.Equal(cosine * hertzPerCosine, path.DopplerHz, 1e-4);
        }
    }

    [Fact]
    public void Gains_WithinAFrame_TurnAtTheirDoppler_AndJumpTogetherBetweenFrames()
    {
        var truth = new TrueChannel(NamedScene.Find("oscillator").Build(3));
        Complex[] RatiosToPrediction(ChannelPath[] later, double seconds) =>
        [
            .. truth.PathsAt(0, 2000)
                .Zip(later, (a, b) => b.Gain / a.Gain / Formula.Exp(Math.Tau * a.DopplerHz * seconds)),
        ];

        Complex[] within = RatiosToPrediction(truth.PathsAt(0, 2000, 200e-6), 200e-6);
        Complex[] between = RatiosToPrediction(truth.PathsAt(0, 2001), 1e-3);

        Assert.All(within, ratio => Assert.InRange((ratio - 1).Magnitude, 0, 1e-3));
        Assert.All(between, ratio => Assert.InRange((ratio - between[0]).Magnitude, 0, 1e-2));
        Assert.InRange((between[0] - 1).Magnitude, 0.05, 2);
    }

    [Theory]
    [InlineData(99, "0,1,2,3,4,5,8")]
    [InlineData(101, "0,1,2,3,4,5")]
    [InlineData(150, "0,1,2,3,4,5,6,7")]
    [InlineData(181, "0,1,2,3,4,5,6,7,8")]
    public void Blockage_HidesAndShowsPaths_WhichKeepTheirIds(ulong frame, string ids) => Assert.Equal(
        ids,
        string.Join(',', new TrueChannel(NamedScene.Find("blockage").Build(1)).PathsAt(0, frame).Select(p => p.Id)));

    [Fact]
    public void Find_WithAnUnknownName_ListsTheScenes() =>
        Assert.Contains("one-bit, planar", Assert.Throws<InputException>(() => NamedScene.Find("moon")).Message);

    private static void AssertKeepsToItsLink(Scene scene)
    {
        Link link = scene.Link;
        var truth = new TrueChannel(scene);
        for (int user = 0; user < link.Users.Count; user++)
        {
            double maxHz = (link.Users[user].MaxSpeedMetresPerSecond / link.Carrier.WavelengthMetres)
                + link.Propagation.MaxFrequencyOffsetHz;
            foreach (ChannelPath path in Enumerable.Range(0, 100).SelectMany(i => truth.PathsAt(user, 137 * (ulong)i)))
            {
                Assert.InRange(path.DelaySeconds, 0, link.Propagation.MaxDelaySeconds);
                Assert.InRange(path.Source.InverseRangePerMetre, 0, 1 / link.Propagation.MinRangeMetres);
                Assert.InRange(Math.Abs(path.DopplerHz), 0, maxHz + 0.01);
                Assert.True(link.Surface.Rows > 1 || path.Source.V == 0);
            }
        }
    }
}
