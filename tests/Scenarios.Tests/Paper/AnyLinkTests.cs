using XlIrsRx.Contract.Links;
using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Tracker;

namespace XlIrsRx.Scenarios.Tests.Paper;

public sealed class AnyLinkTests
{
    private static readonly ReceiverSettings Quick = ClosedLoop.Paper with
    {
        Paper = new() { StageOne = new() { Iterations = 2 }, ModuleA = new() { Iterations = 4 } },
    };

    [Theory]
    [InlineData("wideband", null)]
    [InlineData("one-bit", null)]
    [InlineData("planar", null)]
    [InlineData("two-users", null)]
    [InlineData("direct", "paper_direct_paths")]
    [InlineData("bench", "paper_direct_paths")]
    [InlineData("oscillator", "paper_one_clock")]
    public void Profile_OnEveryScene_AnswersAndSaysWhatItCannotModel(string scene, string? code)
    {
        var loop = new ClosedLoop(NamedScene.Find(scene).Build(seed: 1), Quick);

        AssertSound(loop, frames: 3);

        Assert.Equal(code, loop.Notices.FirstOrDefault()?.Code);
    }

    // Each bit takes one dimension of the link to its least, or the signal away.
    public static TheoryData<int> Corners =>
        new([0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 3, 7, 15, 31, 34, 63, 66, 127, 143, 271]);

    [Theory]
    [MemberData(nameof(Corners))]
    public void Profile_OnADegenerateLink_GivesFiniteEstimates(int bits)
    {
        bool Has(int bit) => (bits & bit) != 0;
        V1.LinkConfig link = SceneLinks.Paper();
        link.Propagation.MaxDelayS = 120e-9;
        link.Surface.Columns = Has(1) ? 1u : 12;
        link.Users[0].Array.Antennas = Has(2) ? 1u : 3;
        link.Users[0].MaxSpeedMPerS = Has(4) ? 0 : 5;
        (link.Timing.AcquisitionPilots, link.Timing.TrackingPilots) = Has(8) ? (1u, 1u) : (20u, 6u);
        while (Has(16) && link.Users[0].PilotSubcarriers.Count > 2)
        {
            link.Users[0].PilotSubcarriers.RemoveAt(2);
        }

        link.Surface.BaseStation = Has(32) ? null : link.Surface.BaseStation;
        link.Surface.Rows = Has(64) ? 5u : 1;
        var user = new SceneUser(Trajectories.Still(new Point(10, 0, 25)), [Route.LineOfSight(1)]);
        double snrDb = Has(128) ? double.PositiveInfinity : Has(256) ? -60 : 20;

        AssertSound(new ClosedLoop(new Scene(link, user) { SnrDb = snrDb }, Quick), frames: 8);
    }

    [Fact]
    public void Profile_WithOneAntenna_TracksEachPathsDoppler()
    {
        V1.LinkConfig link = SceneLinks.Narrowband();
        link.Users[0].Array.Antennas = 1;
        var loop = new ClosedLoop(NamedScene.Find("blocks").Build(seed: 1, link));

        loop.Run(15);

        Assert.Equal(LockState.Locked, loop.Estimate.State);
        Assert.InRange(loop.NmseDb, -50, -15);
    }

    [Fact]
    public void Profile_OnALinkTooLargeForItsGrids_SaysSoAndKeepsAcquiring()
    {
        V1.LinkConfig config = SceneLinks.Paper();
        (config.Surface.Columns, config.Surface.Rows) = (256, 256);
        config.Propagation.ClearMinRangeM();
        Link link = config.ToLink();
        LinkTracker tracker = ClosedLoop.Paper.MakeTracker(link);

        tracker.Update([new Observation(link, 0)], WorkBudget.Unlimited);

        Notice notice = Assert.IsType<Notice>(tracker.TakeNotice());
        Assert.Equal(("paper_link_too_large", LockState.Acquiring), (notice.Code, tracker.Estimates[0].State));
    }

    private static void AssertSound(ClosedLoop loop, int frames)
    {
        for (int frame = 0; frame < frames; frame++)
        {
            loop.Run(1);
            Assert.InRange(loop.Estimate.ExpectedNmseDb, -100, 0);
            Assert.InRange(loop.Estimate.SnrDb, -100, 100);
            Assert.All(loop.Estimate.Paths.ToArray(), path =>
            {
                Assert.InRange(path.Probability, 0.01, 1);
                Assert.True(double.IsFinite(path.Gain.Magnitude + path.DopplerHz + path.Source.U + path.UserCosine));
            });
        }
    }
}
