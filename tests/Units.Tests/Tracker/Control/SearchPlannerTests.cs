using XlIrsRx.Core;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Control;
using XlIrsRx.Tracker.Filtering;
using XlIrsRx.Tracker.Model;
using XlIrsRx.Tracker.Search;
using XlIrsRx.Units.Tests.Tracker.Model;
using XlIrsRx.Units.Tests.Tracker.Search;

namespace XlIrsRx.Units.Tests.Tracker.Control;

public sealed class SearchPlannerTests
{
    private const double Noise = 0.1;

    private WindowCase _scene = null!;
    private ResidualDetector _detector = null!;
    private SearchPlanner _planner = null!;
    private PathState[] _path = [];

    [Fact]
    public void Choose_AfterAPathAppearsInShortFrames_WaitsForEnoughPilotsFromThenOn()
    {
        Start(lockStep: false);
        Next(frames: 5, pilots: 6, []);

        Assert.Equal((null, true), (Next(frames: 2, pilots: 6, _path), _planner.LacksPilots));
        SearchTask task = Next(frames: 1, pilots: 6, _path)!.Value;

        Assert.Equal((5, 8), (task.Start, task.End));
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 1)]
    public void Choose_WhileTracking_HoldsTheNewestFrameOutOnlyInLockStep(bool lockStep, int newest)
    {
        Start(lockStep);

        Assert.Equal(7 + newest, Next(frames: 8, pilots: 6, _path)?.End);
    }

    [Fact]
    public void Choose_InRealTime_DoublesTheWorkAfterAFailure()
    {
        Start(lockStep: false);
        SearchTask first = Next(frames: 3, pilots: 20, _path)!.Value;

        _detector.NoteFailure(first);

        Assert.Equal(2 * first.MultiplyAdds, Next(frames: 3, pilots: 20, _path)?.MultiplyAdds);
    }

    private void Start(bool lockStep)
    {
        Link link = SampleLinks.Paper.Narrowband();
        _scene = new WindowCase(new ModelCase(link with { Timing = link.Timing with { LockStep = lockStep } }));
        _detector = new ResidualDetector(_scene.Scene.Layout, _scene.History);
        _planner = new SearchPlanner(_scene.Scene.Layout, TrackerSettings.Default, _scene.History, _detector);
        _path = _scene.Scene.Paths(1);
    }

    private SearchTask? Next(int frames, int pilots, PathState[] paths)
    {
        for (int frame = 0; frame < frames; frame++)
        {
            _scene.Add(pilots, Noise, paths);
            _detector.Detect();
        }

        return _planner.Choose(new ChannelState(_scene.Scene.Layout, maxPaths: 1), TrackerPhase.Tracking);
    }
}
