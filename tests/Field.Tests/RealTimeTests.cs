using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Evaluate;
using XlIrsRx.Frontend;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulate;
using XlIrsRx.Tracker;
using static XlIrsRx.Field.Tests.Expect;

namespace XlIrsRx.Field.Tests;

/// <summary>What a live link asks of the stages, played out without a clock.</summary>
public sealed class RealTimeTests
{
    // In seeds 3 and 14, four paths share a delay, and the first frame alone cannot sort them out.
    [Theory]
    [InlineData("wideband", Seed, 4, 80)]
    [InlineData("wideband", Seed, 1, 300)]
    [InlineData("wideband", 1, 2, 500)]
    [InlineData("wideband", 3, 4, 110)]
    [InlineData("wideband", 14, 4, 110)]
    [InlineData("oscillator", Seed, 4, 120)]
    public void SearchesThatTakeManyFrames_StillLeadToALock(string name, int seed, int stepsPerFrame, int frames)
    {
        var run = new SceneRun(
            Scenes.Named(name, seed), (link, user) => new HurriedTracker(link, user) { StepsPerFrame = stepsPerFrame });

        Assert.Equal(0, run.Score(8).LockedShare);
        Tracks(run.After(frames), -28);
        Assert.Empty(run.Receiver.Notices);
    }

    [Fact]
    public void AFirstSearch_WaitsForOtherPilots_AndFramesAreShortWhileItIsOut()
    {
        Scene scene = Scenes.Paper(Seed);
        (SceneRun run, HurriedTracker tracker) = Hurried(scene.WithFaults(new() { LatePlanShare = 1 }));
        tracker.StepsPerFrame = 0;

        run.After(4);
        Assert.False(tracker.IsSearching);
        run.SwitchTo(scene);
        Assert.Equal(20, run.Score(2).MeanPilots);
        Assert.True(tracker.IsSearching);
        Assert.Equal(6, run.After(5).Score(5).MeanPilots);
    }

    // The history keeps 48 frames, and the fit is lost unless it goes through those that follow its own.
    [Fact]
    public void AFirstSearch_ThatOutlastsTheHistory_StillCatchesUp()
    {
        (SceneRun run, HurriedTracker tracker) = Hurried(Scenes.Paper(Seed));
        tracker.StepsPerFrame = 0;
        run.After(160);

        tracker.StepsPerFrame = int.MaxValue;

        AtMost(-20, run.After(2).Score(2).MedianNmseDb);
    }

    [Theory]
    [InlineData(0.12, 8)]
    [InlineData(double.PositiveInfinity, 9)]
    public void AStaleLook_AddsAPathOnlyIfNewFramesShowItToo(double goneSeconds, int paths)
    {
        Scene scene = new NamedScene("", SceneLinks.Paper, layout =>
        [
            .. layout.Scatterers(),
            layout.LineOfSight(amplitude: 0.12).AppearingAt(0.1).Blocked(goneSeconds, double.PositiveInfinity),
        ]).Build(Seed);
        (SceneRun run, HurriedTracker tracker) = Hurried(scene);
        run.After(100);
        tracker.StepsPerFrame = 0;
        run.After(100);

        tracker.StepsPerFrame = int.MaxValue;

        Assert.Equal(paths, run.Score(5).Frames.Max(frame => frame.Paths.Length));
        Tracks(run, -30);
    }

    // The line of sight comes back in frame 680.
    [Fact]
    public void AStrongPathThatComesBack_IsFoundByALookThoughFramesOvertakeIt()
    {
        (SceneRun run, HurriedTracker tracker) = Hurried(Scenes.Named("blockage", Seed));
        run.After(670);

        tracker.StepsPerFrame = 3;

        Tracks(run.After(40), -25);
    }

    // A look leaves the tracked paths as they are, so only a refit can put others in their place.
    [Fact]
    public void AnotherChannel_IsRefittedThoughALookIsAlwaysOut()
    {
        (SceneRun run, HurriedTracker tracker) = Hurried(Scenes.Paper(Seed));
        run.After(50).SwitchTo(Scenes.Paper(Seed + 5));

        tracker.StepsPerFrame = 4;

        Tracks(run.After(250), -25);
    }

    [Fact]
    public void ASpentBudget_PostponesStageOneToRefine()
    {
        (SceneRun run, HurriedTracker tracker) = Hurried(Scenes.Paper(Seed));
        run.After(SettlingFrames);

        tracker.ChecksInBudget = 0;

        AtMost(7.5, Tracks(run, -33, frames: 200).MeanPilots);
        Assert.Equal(LockState.Locked, tracker.StateForPlan);
    }

    [Fact]
    public void ABudgetThatEndsWithinStageOne_StillFollowsAChange()
    {
        var run = new SceneRun(
            Scenes.Named("blockage", Seed), (link, user) => new HurriedTracker(link, user) { ChecksInBudget = 1 });

        Tracks(run.After(150), -25);
    }

    [Theory]
    [InlineData("wideband", -28)]
    [InlineData("oscillator", -28)]
    public void OneFrameInTen_HoldsTheLock(string name, double nmseDb)
    {
        SceneRun run = Settled(Scenes.Named(name, Seed));
        var all = new Stretch();
        for (int answered = 0; answered < 40; answered++)
        {
            run.Frame += 9;
            all.Frames.AddRange(run.Score(1).Frames);
        }

        Locked(all, nmseDb);
    }

    // The user begins to turn in frame 30.
    [Theory]
    [InlineData(1)]
    [InlineData(Seed)]
    [InlineData(3)]
    public void AStallEarlyInATurn_LosesNoPath(int seed)
    {
        Scene scene = Scenes.Paper(seed).WithMotion(walk => walk.Turned(time => Math.Max(0, time - 0.03)));
        (SceneRun run, HurriedTracker tracker) = Hurried(scene);
        int paths = run.After(49).Score(1).Frames[0].Paths.Length;

        (tracker.StepsPerFrame, run.Frame) = (0, run.Frame + 20);

        Assert.Equal(paths, run.After(5).Score(1).Frames[0].Paths.Length);
        AtMost(-26, run.Score(10).MedianNmseDb);
    }

    // The frames are recorded first and then played to the bare stages, so that the radio's allocations do not count.
    [Theory]
    [InlineData("blockage", 150)]
    [InlineData("clipping", 30)]
    public void SettledFrames_AndTheirSearches_AllocateNothing(string name, int frames)
    {
        List<PilotInput[]> recorded = [];
        Link link = new SceneRun(Scenes.Named(name, Seed))
        {
            Sent = batch => recorded.Add([.. batch.Pilots.Select(LocalReceiver.ToInput)]),
        }.After(frames).Link;
        (BeamPlan plan, Frame frame, BeamPlanner planner) = (new(link), new(link), new(link));
        var assembler = new FrameAssembler(link, _ => plan.Pilots.AsSpan(0, plan.PilotCount), (_, _) => { });
        var observer = new FrameObserver(link, (_, _) => { });
        LinkTracker tracker = ReceiverSettings.Default.MakeTracker(link);
        planner.DesignFirst(plan);
        (long bytes, int searches) = (0, 0);

        foreach ((int number, PilotInput[] pilots) in recorded.Index())
        {
            (bytes, searches) = number == SettlingFrames ? (0, 0) : (bytes, searches);
            long before = GC.GetAllocatedBytesForCurrentThread();
            frame.Clear();
            foreach (PilotInput pilot in pilots)
            {
                assembler.Offer(pilot, frame);
            }

            tracker.Update(observer.Observe(frame), WorkBudget.Unlimited);
            for (; tracker.StartSearch(); searches++)
            {
                while (tracker.StepSearch())
                {
                }

                tracker.FinishSearch();
            }

            planner.Design(tracker.Estimates, plan);
            tracker.Refine(WorkBudget.Unlimited);
            bytes += GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal((0, LockState.Locked), (bytes, tracker.Estimates[0].State));
        Assert.True(searches > 0 || name != "blockage", "the changes called for no search");
    }

    private static (SceneRun Run, HurriedTracker Tracker) Hurried(Scene scene)
    {
        HurriedTracker? tracker = null;
        var run = new SceneRun(scene, (link, user) => tracker = new HurriedTracker(link, user));
        return (run, tracker!);
    }
}
