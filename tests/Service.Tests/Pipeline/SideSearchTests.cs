using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Frontend.Frames;
using XlIrsRx.Pipeline;
using XlIrsRx.Tracker;
using static XlIrsRx.Service.Tests.Pipeline.ReceiverFixture;

namespace XlIrsRx.Service.Tests.Pipeline;

public sealed class SideSearchTests
{
    private readonly ScriptedTracker[] _users = [new() { Searches = 2 }, new() { Searches = 2 }];
    private readonly List<int> _started = [];
    private readonly SideSearches _searches;

    public SideSearchTests() => _searches = new SideSearches(
        new LinkTracker(RealTime with { Users = [RealTime.Users[0], RealTime.Users[0]] }, user => _users[user]));

    [Fact]
    public void Search_OfOneUser_IsTakenInAndRenewedWhileAnothersIsOut()
    {
        _searches.RenewAll(_started.Add);
        _searches.NoteFinished(1);
        Assert.True(_searches.HasFinished);

        _searches.RenewAll(_started.Add);

        Assert.False(_searches.HasFinished);
        Assert.Equal([0, 1, 1], _started);
        Assert.Equal(("start", "start finish start"), (_users[0].Calls, _users[1].Calls));
    }

    [Fact]
    public void Search_ThatLeadsToNoOther_IsTakenInOnce()
    {
        _users[0].Searches = 1;
        Assert.True(_searches.Renew(0));
        _searches.NoteFinished(0);

        Assert.False(_searches.Renew(0));
        Assert.False(_searches.Renew(0));

        Assert.Equal("start finish", _users[0].Calls);
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.06)]
    public void Search_ThatEndsWhileAFrameWaits_IsTakenInBeforeThatFrame(double deadlineSeconds)
    {
        Core.Link link = RealTime with { Timing = RealTime.Timing with { DeadlineSeconds = deadlineSeconds } };
        var (output, slot) = (new Recorder(), new FrameSlot(link));
        var loop = new FrameLoop(
            link, new LinkTracker(link, _ => _users[0]), ReceiverSettings.Default.MakePlanner(link),
            new FrameTimer(link.Timing, new FakeTimeProvider(), () => false), output);
        var assembler = new FrameAssembler(link, loop.History.FindApplied, output.SendNotice);

        for (ulong frame = 0; frame < 2; frame++)
        {
            slot.Frame.Clear();
            assembler.Offer(Pilot(frame), slot.Frame);
            loop.RunInRealTime(slot, loop.Searches.NoteFinished);
        }

        Assert.Equal("update refine start finish update refine start", _users[0].Calls);
    }
}
