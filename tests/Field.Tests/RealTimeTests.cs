using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Evaluate;
using XlIrsRx.Frontend;
using XlIrsRx.Pipeline;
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
    [InlineData("wideband", 3, 4, 220)]
    [InlineData("wideband", 14, 4, 220)]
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
    public void ASpentBudget_PostponesStageOneToRefine()
    {
        HurriedTracker? tracker = null;
        SceneRun run = new SceneRun(Scenes.Paper(Seed), (link, user) => tracker = new HurriedTracker(link, user));
        run.After(SettlingFrames);

        tracker!.ChecksInBudget = 0;

        Tracks(run, -33, frames: 20);
        Assert.Equal(LockState.Coasting, tracker.StateForPlan);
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
}
