using XlIrsRx.Beamforming;
using XlIrsRx.Core;
using XlIrsRx.Experiments.Baselines;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;
using XlIrsRx.Simulator.Scoring;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Paper;

namespace XlIrsRx.Scenarios.Tests.Paper;

public sealed class TrackingTests
{
    // Short searches: these tests are about what follows them.
    private static readonly ReceiverSettings Quick =
        ClosedLoop.Paper with { Paper = new() { StageOne = new() { Iterations = 12 } } };

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Tracker_OnThePapersScene_LocksKeepsItsIdsAndKnowsItsError(int seed)
    {
        var loop = new ClosedLoop(ClosedLoop.Blocks(seed), Quick);
        loop.Run(10);
        uint[] ids = Ids(loop);
        var excessErrorsDb = new List<double>();
        for (int frame = 0; frame < 20; frame++)
        {
            loop.Run(1);
            Assert.Equal(LockState.Locked, loop.Estimate.State);
            Assert.InRange(loop.NmseDb, -45, -18);
            excessErrorsDb.Add(loop.NmseDb - loop.Estimate.ExpectedNmseDb);
        }

        Assert.Subset(Ids(loop).ToHashSet(), ids.ToHashSet());
        Assert.InRange(excessErrorsDb.Average(), -4, 4);
        Assert.Equal(6, loop.Receiver.Plan.Pilots.Count);
    }

    [Fact]
    public void Tracker_WithMostPathsUnderTheNoise_DoesNotClaimALock()
    {
        var loop = new ClosedLoop(ClosedLoop.Blocks(1) with { SnrDb = -10 }, Quick);
        for (int frame = 0; frame < 20; frame++)
        {
            loop.Run(1);
            Assert.True(loop.Estimate.State != LockState.Locked || loop.NmseDb < -8);
        }
    }

    [Fact]
    public void Tracker_WhenOnePathVanishesAndAnotherAppears_FollowsBothAndKeepsTheOtherIds()
    {
        var loop = new ClosedLoop(ThreePaths((index, route) => index switch
        {
            0 => route.Blocked(0.008, 1),
            1 => route.AppearingAt(0.014),
            _ => route,
        }), Quick);
        loop.Run(7);
        uint[] first = Ids(loop);
        loop.Run(6);
        uint[] second = Ids(loop);
        loop.Run(10);

        Assert.Equal((2, 1, 2), (first.Length, second.Length, Ids(loop).Length));
        Assert.Equal(second, first.Intersect(Ids(loop)));
        Assert.Equal(LockState.Locked, loop.Estimate.State);
        Assert.InRange(loop.NmseDb, -50, -20);
    }

    [Fact]
    public void Tracker_ThroughAnOutage_SaysSoAndAcquiresAgain()
    {
        var loop = new ClosedLoop(ThreePaths((_, route) => route.Blocked(0.006, 0.014)), Quick);
        loop.Run(12);
        Assert.Equal((LockState.Acquiring, V1.PlanKind.Acquire), (loop.Estimate.State, loop.Receiver.Plan.Kind));
        Assert.Empty(Ids(loop));

        loop.Run(12);
        Assert.Equal(LockState.Locked, loop.Estimate.State);
        Assert.InRange(loop.NmseDb, -50, -20);
    }

    [Fact]
    public void Tracker_WhoseSearchesTakeThirtyFrames_StillLocks()
    {
        var loop = new ClosedLoop(ClosedLoop.Blocks(1), Quick, search: false);
        loop.Run(1);
        for (int searches = 0; searches < 5 && loop.Tracker.StartSearch(0); searches++)
        {
            loop.Run(30);
            CompleteSearch(loop.Tracker);
            loop.Run(1);
        }

        loop.Run(10);
        Assert.Equal(LockState.Locked, loop.Estimate.State);
        Assert.InRange(loop.NmseDb, -45, -18);
    }

    [Fact]
    public void Tracker_OnFramesWithNoPilot_CoastsUntilItsPredictionIsTooOld()
    {
        Scene scene = ThreePaths((_, route) => route);
        var loop = new ClosedLoop(scene, Quick);
        loop.Run(6);

        Update(loop.Tracker, [new Observation(scene.Link, 0) { TimeSeconds = 0.006 }]);

        Assert.Equal(LockState.Coasting, loop.Estimate.State);
        Assert.InRange(new Scorer(scene).Nmse(loop.Estimate.Paths, 6), 0, 0.02);

        Update(loop.Tracker, [new Observation(scene.Link, 0) { TimeSeconds = 0.2 }]);

        Assert.Equal(LockState.Acquiring, loop.Estimate.State);
    }

    [Fact]
    public void Baselines_WithKnownAndWithFrozenOffsets_LieToEitherSide()
    {
        Scene scene = ClosedLoop.Blocks(2);
        var truth = new TrueChannel(scene);
        double Settled(ReceiverSettings settings, PaperHooks? hooks = null)
        {
            var loop = new ClosedLoop(scene, settings, hooks: hooks);
            loop.Run(40);
            return loop.NmseDb;
        }

        var geometry = new KnownGeometry((user, time, paths) => truth.PathsAt(user, 0, time, paths));
        double known = Settled(Quick, new() { SetGeometry = geometry.Impose });
        double frozen = Settled(Quick with { Paper = Quick.Paper with { Tracking = new() { TrackOffsets = false } } });

        Assert.InRange(Settled(Quick), known + 2, frozen - 5);
    }

    [Fact]
    public void Observer_HearsBothStagesInBothPhases_AndChangesNothing()
    {
        var heard = new List<StageProgress>();
        var watched = new ClosedLoop(ClosedLoop.Blocks(1), Quick, hooks: new() { Iterated = heard.Add });
        var plain = new ClosedLoop(ClosedLoop.Blocks(1), Quick);

        watched.Run(5);
        plain.Run(5);

        Assert.Equal(4, heard.DistinctBy(progress => (progress.Stage, progress.Acquiring)).Count());
        Assert.InRange(heard[^1].NormalisedResidual, 0.6, 1.4);
        Assert.Equal(plain.Estimate.Paths.ToArray(), watched.Estimate.Paths.ToArray());
    }

    [Fact]
    public void Tracker_OnceWarm_AllocatesNothingToAcquireOrTrack()
    {
        static long AllocatedBytes()
        {
            Scene scene = ClosedLoop.Blocks(1);
            (LinkTracker tracker, BeamPlanner planner) = (Quick.MakeTracker(scene.Link), Quick.MakePlanner(scene.Link));
            (ObservedScene radio, BeamPlan plan, long bytes) = (new(scene), new(scene.Link), 0);
            planner.DesignFirst(plan);
            for (ulong number = 0; number < 6; number++)
            {
                ReadOnlySpan<Observation> frame = radio.Observe(number, plan);
                bytes -= GC.GetAllocatedBytesForCurrentThread();
                Update(tracker, frame);
                planner.Design(tracker.Estimates, plan);
                bytes += GC.GetAllocatedBytesForCurrentThread();
            }

            Assert.Equal(LockState.Locked, tracker.Estimates[0].State);
            return bytes;
        }

        // The runs are all the same, so what only some of them count is the runtime's own.
        Assert.Contains(0, Enumerable.Range(0, 4).Select(_ => AllocatedBytes()));
    }

    /// <summary>Runs the tracker alone, on observations that the test has made.</summary>
    private static void Update(LinkTracker tracker, ReadOnlySpan<Observation> frame)
    {
        tracker.Update(frame, WorkBudget.Unlimited);
        if (tracker.StartSearch(0))
        {
            CompleteSearch(tracker);
        }

        tracker.Refine(WorkBudget.Unlimited);
    }

    private static void CompleteSearch(LinkTracker tracker)
    {
        while (tracker.StepSearch(0))
        {
        }

        tracker.FinishSearch(0);
    }

    private static uint[] Ids(ClosedLoop loop) => [.. loop.Estimate.Paths.ToArray().Select(path => path.Id)];

    // One path of each block, all equally strong.
    private static Scene ThreePaths(Func<int, Route, Route> change)
    {
        Scene scene = ClosedLoop.Blocks(1);
        IEnumerable<Route> routes =
            new[] { 0, 4, 6 }.Select((route, index) => change(index, scene.Users[0].Routes[route] with { Gain = 1 }));
        return scene with { Users = [scene.Users[0] with { Routes = [.. routes] }] };
    }
}
