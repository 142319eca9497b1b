using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Tracker;
using static XlIrsRx.Pipeline.Tests.ReceiverFixture;

namespace XlIrsRx.Pipeline.Tests;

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
        Start(deadlineSeconds: null);
    }

    // Stage I is put off as soon as the tracker's usual 30 ms would pass the deadline.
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

    [Fact]
    public void Plans_AfterOneHasComeLate_LeaveBeforeStageOneForAThousandFrames()
    {
        _tracker.Lock();
        Answer(waitMs: 0, planId: 1);
        Answer(waitMs: 0, planId: 1);
        Assert.False(_cost.StageOneWasShed);
        _output.Rest();

        Answer(waitMs: 5, planId: 3);

        Assert.Equal((0.005, 0.02), (_output.Reports[^1].Processing, _cost.StageOneSeconds));
        Assert.Equal(["plan 4 for 4", "Complete 3"], _output.Rest());
        int ahead = 0;
        for (; _cost.StageOneWasShed && ahead < 2000; ahead++)
        {
            Answer(waitMs: 0, planId: _frame);
        }

        Assert.Equal(1000, ahead);
    }

    [Theory]
    [InlineData(null, true, 20, true)]
    [InlineData(null, false, 20, false)]
    [InlineData(null, true, 0, false)]
    [InlineData(0.06, true, 20, false)]
    public void Plans_ThatComeLate_AreDesignedAheadOnlyWhereThatHelps(
        double? deadlineSeconds, bool locked, int stageOneMs, bool ahead)
    {
        (_tracker.StageOneMs, _tracker.StageTwoMs) = (stageOneMs, 1);
        Start(deadlineSeconds);
        if (locked)
        {
            _tracker.Lock();
        }

        for (int frame = 0; frame < 4; frame++)
        {
            Answer(waitMs: 0, planId: 1);
        }

        Assert.Equal(ahead, _cost.StageOneWasShed);
    }

    [Fact]
    public void Plan_DesignedAheadForAFrameThatIsSkipped_IsNotSent()
    {
        Start(deadlineSeconds: 0.01);
        _tracker.Lock();
        Answer(waitMs: 0);
        Answer(waitMs: 0);
        Assert.Equal(0.02, _cost.StageOneSeconds);
        _output.Rest();

        _frame++;
        Answer(waitMs: 0);

        Assert.Equal(0, _cost.StageOneSeconds);
        Assert.Equal(["plan 4 for 5", "Complete 4"], _output.Rest());
    }

    [MemberNotNull(nameof(_loop), nameof(_assembler))]
    private void Start(double? deadlineSeconds)
    {
        Timing timing = RealTime.Timing with { TrackingPilots = 2, DeadlineSeconds = deadlineSeconds };
        Link link = RealTime with { Timing = timing };
        var timer = new FrameTimer(timing, _clock, () => _nextFrameIsWaiting, (in cost) => _cost = cost);
        _loop = new FrameLoop(
            link, new LinkTracker(link, _ => _tracker), ReceiverSettings.Default.MakePlanner(link), timer, _output);
        _assembler = new FrameAssembler(link, _loop.History.FindApplied, _output.SendNotice);
        _frame = 0;
        Answer(waitMs: 0);
    }

    private void Answer(int waitMs, ulong? planId = null)
    {
        _slot.Frame.Clear();
        _assembler.Offer(Pilot(_frame, 0, 2, planId), _slot.Frame);
        _assembler.Offer(Pilot(_frame++, 1, 2, planId), _slot.Frame);
        _slot.LastPilotAt = _slot.EndedAt = _clock.GetTimestamp();
        _clock.Advance(TimeSpan.FromMilliseconds(waitMs));
        _loop.Track(_slot);
        _loop.Answer(_slot.Frame);
    }

    private sealed class SlowTracker(FakeTimeProvider clock) : IUserTracker
    {
        private bool _putOff;

        public int StageOneMs { get; set; } = 20;

        public int StageTwoMs { get; set; } = 10;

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
