using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Tracker;
using static XlIrsRx.Service.Tests.Pipeline.ReceiverFixture;

namespace XlIrsRx.Service.Tests.Pipeline;

/// <summary>A frame of 100 ms and a deadline of 60 ms, where Stage I takes 20 ms and Stage II takes 10 ms.</summary>
public sealed class LadderTests
{
    private readonly FakeTimeProvider _clock = new();
    private readonly Recorder _output = new();
    private readonly FrameSlot _slot = new(RealTime);
    private readonly SlowTracker _tracker;
    private FrameLoop _loop;
    private FrameAssembler _assembler;
    private FrameCost _cost;
    private bool _nextFrameIsWaiting;
    private ulong _frame;

    public LadderTests()
    {
        _tracker = new SlowTracker(_clock);
        _tracker.Lock();
        Start(deadlineSeconds: null);
    }

    // Stage I is put off once half of the deadline has passed.
    [Theory]
    [InlineData(0, false, false, false, 20)]
    [InlineData(29, false, false, false, 49)]
    [InlineData(31, true, false, false, 31)]
    [InlineData(61, true, false, true, 61)]
    [InlineData(81, true, true, true, 81)]
    public void Frame_ThatHasWaited_ShedsRungByRung(int waitMs, bool stageOne, bool stageTwo, bool missed, int planMs)
    {
        Answer(waitMs);

        Assert.Equal(
            (stageOne, stageTwo, missed), (_cost.StageOneWasShed, _cost.StageTwoWasShed, _cost.DeadlineMissed));
        Assert.Equal(planMs / 1000.0, _output.Reports[^1].Processing, 1e-9);
        Assert.Equal(["plan 1 for 1", "Complete 0", "plan 2 for 2", "Complete 1"], _output.Rest());
    }

    [Fact]
    public void Frame_WithTheNextOneWaiting_ShedsOnlyStageTwo()
    {
        _nextFrameIsWaiting = true;

        Answer(waitMs: 0);

        Assert.Equal((false, true), (_cost.StageOneWasShed, _cost.StageTwoWasShed));
    }

    [Fact]
    public void Frame_AfterOneStall_KeepsStageOne()
    {
        _tracker.StageOneMs = 500;
        Answer(waitMs: 0);
        _tracker.StageOneMs = 20;

        Answer(waitMs: 20);

        Assert.False(_cost.StageOneWasShed);
    }

    [Fact]
    public void Cost_OfAFrame_NamesEachStagesTime()
    {
        Answer(waitMs: 5);

        Assert.Equal((0.005, 0.02, 0.01), (_cost.WaitSeconds, _cost.StageOneSeconds, _cost.StageTwoSeconds));
        Assert.Equal(0.03, _cost.WorkSeconds, 1e-9);
    }

    // The frames' last pilots are 100 ms apart, and a plan that waits for Stage I leaves 20 ms later.
    [Theory]
    [InlineData(null, 0.059, 0, 0.02, 0.02)]
    [InlineData(null, 0.059, 31, 0.031, 0.131)]
    [InlineData(null, 0.061, 5, 0.005, 0.105)]
    [InlineData(0.07, 0.061, 5, 0.025, 0.025)]
    [InlineData(0.05, 0.061, 5, 0.005, 0.105)]
    public void Plan_UnderAShortDeadline_IsDesignedAheadFromOlderPilots(
        double? deadlineSeconds, double aheadBelowSeconds, int waitMs, double processingSeconds, double ageSeconds)
    {
        Start(deadlineSeconds, aheadBelowSeconds);
        _clock.Advance(TimeSpan.FromMilliseconds(70));

        Answer(waitMs);

        Assert.Equal(processingSeconds, _output.Reports[^1].Processing, 1e-9);
        Assert.Equal(ageSeconds, _cost.PilotAgeSeconds, 1e-9);
    }

    [Fact]
    public void Plan_DesignedAhead_LeavesStageOneItsWholeTime()
    {
        Start(deadlineSeconds: null, aheadBelowSeconds: 1);

        Answer(waitMs: 45);

        Assert.Equal((0.02, false), (_cost.StageOneSeconds, _cost.DeadlineMissed));
    }

    [Fact]
    public void Plan_DesignedAheadForAFrameThatIsSkipped_AnswersTheNextAtOnce()
    {
        Start(deadlineSeconds: null, aheadBelowSeconds: 1);
        _output.Rest();

        _frame++;
        Answer(waitMs: 0);

        Assert.Equal(0, _output.Reports[^1].Processing, 1e-9);
        Assert.Equal(["plan 2 for 3", "Complete 2"], _output.Rest());
    }

    [MemberNotNull(nameof(_loop), nameof(_assembler))]
    private void Start(double? deadlineSeconds, double aheadBelowSeconds = 0)
    {
        Timing timing = RealTime.Timing with { TrackingPilots = 2, DeadlineSeconds = deadlineSeconds };
        Link link = RealTime with { Timing = timing };
        var timer = new FrameTimer(timing, _clock, () => _nextFrameIsWaiting, (in cost) => _cost = cost);
        _loop = new FrameLoop(
            link, new LinkTracker(link, _ => _tracker), ReceiverSettings.Default.MakePlanner(link), timer, _output)
        {
            PlanAheadBelowSeconds = aheadBelowSeconds,
        };
        _assembler = new FrameAssembler(link, _loop.History.FindApplied, _output.SendNotice);
        _frame = 0;
        Answer(waitMs: 0);
    }

    private void Answer(int waitMs)
    {
        _slot.Frame.Clear();
        _assembler.Offer(Pilot(_frame, 0, 2), _slot.Frame);
        _assembler.Offer(Pilot(_frame++, 1, 2), _slot.Frame);
        _slot.LastPilotAt = _slot.EndedAt = _clock.GetTimestamp();
        _clock.Advance(TimeSpan.FromMilliseconds(waitMs));
        _loop.RunInRealTime(_slot, runSearch: static _ => { });
    }

    private sealed class SlowTracker(FakeTimeProvider clock) : IUserTracker
    {
        private const int StageTwoMs = 10;

        private bool _putOff;

        public int StageOneMs { get; set; } = 20;

        public ChannelEstimate Estimate { get; } = new();

        public void Lock()
        {
            Estimate.Add(new ChannelPath(1, Gain: 1, 0, 0, Source: default, 0, Probability: 1, Direct: false));
            (Estimate.State, Estimate.Wanted) = (LockState.Locked, PlanKind.Track);
        }

        public void Update(Observation frame, WorkBudget budget) => Take((_putOff = budget.IsSpent) ? 0 : StageOneMs);

        public void Refine(WorkBudget budget)
        {
            Take(_putOff ? StageOneMs : 0);
            Take(budget.IsSpent ? 0 : StageTwoMs);
        }

        public bool StartSearch() => false;

        public bool StepSearch() => false;

        public void FinishSearch()
        {
        }

        private void Take(int milliseconds) => clock.Advance(TimeSpan.FromMilliseconds(milliseconds));
    }
}
