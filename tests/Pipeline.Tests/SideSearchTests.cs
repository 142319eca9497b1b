using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Core;
using XlIrsRx.Frontend;
using XlIrsRx.Tracker;
using static XlIrsRx.Pipeline.Tests.ReceiverFixture;

namespace XlIrsRx.Pipeline.Tests;

public sealed class SideSearchTests
{
    [Theory]
    [InlineData(0.001, "update refine start update refine finish start")]
    [InlineData(0.06, "update refine start finish update refine start")]
    public void Search_ThatEndsBetweenFrames_IsTakenInFirstOnlyIfTheDeadlineHasRoom(double deadline, string calls)
    {
        Link link = RealTime with { Timing = RealTime.Timing with { DeadlineSeconds = deadline } };
        var (tracker, output, slot) = (new NotingTracker(), new Recorder(), new FrameSlot(link));
        var loop = new FrameLoop(
            link, new LinkTracker(link, _ => tracker), ReceiverSettings.Default.MakePlanner(link),
            new FrameTimer(link.Timing, new FakeTimeProvider(), () => false), output);
        var assembler = new FrameAssembler(link, loop.History.FindApplied, output.SendNotice);

        for (ulong frame = 0; frame < 2; frame++)
        {
            slot.Frame.Clear();
            assembler.Offer(Pilot(frame), slot.Frame);
            loop.Track(slot);
            Assert.True(loop.Answer(slot.Frame));
            Assert.False(loop.StepSearch());
        }

        Assert.Equal(calls.Split(' '), tracker.Calls);
    }

    private sealed class NotingTracker : IUserTracker
    {
        public List<string> Calls { get; } = [];

        public ChannelEstimate Estimate { get; } = new();

        public void Update(Observation frame, WorkBudget budget) => Calls.Add("update");

        public void Refine(WorkBudget budget) => Calls.Add("refine");

        public bool StartSearch()
        {
            Calls.Add("start");
            return true;
        }

        public bool StepSearch() => false;

        public void FinishSearch() => Calls.Add("finish");
    }
}
