using XlIrsRx.Core;
using XlIrsRx.Pipeline;
using XlIrsRx.Tests.Shared;

namespace XlIrsRx.Service.Tests.Pipeline;

public sealed class PlanHistoryTests
{
    private readonly PlanHistory _history = new(TestLinks.Small);
    private readonly BeamPlan _plan = new(TestLinks.Small) { PilotCount = 3 };
    private byte _added;

    [Theory]
    [InlineData(0, false)]
    [InlineData(36, false)]
    [InlineData(37, true)]
    [InlineData(100, true)]
    [InlineData(101, false)]
    [InlineData(ulong.MaxValue, false)]
    public void FindApplied_AfterAHundredPlans_KnowsThe64Newest(ulong id, bool known)
    {
        Add(100);

        Assert.Equal(known ? 3 : 0, _history.FindApplied(id).Length);
    }

    [Fact]
    public void FindApplied_OfThePlanLastApplied_WorksUntilAnotherIs()
    {
        Add(2);
        foreach (byte id in new byte[] { 2, 72, 142 })
        {
            ReadOnlySpan<BeamStates> applied = _history.FindApplied(id);
            Add(70);
            Assert.True(_history.FindApplied(1).IsEmpty);
            Assert.Equal(id, applied[2].Surface[0]);
            Assert.Equal(id, _history.FindApplied(id)[2].Surface[0]);
        }

        Assert.True(_history.FindApplied(72).IsEmpty);
    }

    [Fact]
    public void Add_OnceRoundTheRing_AllocatesNothing()
    {
        Add(64);
        long before = GC.GetAllocatedBytesForCurrentThread();

        Add(64);

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
    }

    private void Add(int plans)
    {
        for (int plan = 0; plan < plans; plan++)
        {
            _plan.Pilots[2].Surface[0] = ++_added;
            _history.Add(_plan);
        }
    }
}
