using Google.Protobuf;
using XlIrsRx.Replay;
using XlIrsRx.Replay.Inputs;
using XlIrsRx.V1;

namespace XlIrsRx.Formats.Tests.Replay;

public sealed class RecordedPlansTests
{
    private readonly RecordedPlans _plans = new();

    [Theory]
    [InlineData(0, false)]
    [InlineData(36, false)]
    [InlineData(37, true)]
    [InlineData(100, true)]
    [InlineData(101, false)]
    [InlineData(ulong.MaxValue, false)]
    public void Resolve_AfterAHundredPlans_KnowsTheNewest64(ulong id, bool valid)
    {
        AddPlans(1, 100);

        Assert.Equal(valid, Resolves(id));
    }

    [Fact]
    public void Resolve_PlanLastApplied_StaysValidUntilAnotherIs()
    {
        AddPlans(1, 1);
        Assert.True(Resolves(1));
        AddPlans(2, 200);

        Assert.False(Resolves(2));
        Assert.True(Resolves(1));
        Assert.True(Resolves(200));
        Assert.False(Resolves(1));
    }

    [Fact]
    public void Resolve_AfterAGap_KnowsNeitherTheLostPlansNorTheStaleOnes()
    {
        AddPlans(1, 10);
        AddPlans(100, 100);

        Assert.False(Resolves(99));
        Assert.False(Resolves(10));
        Assert.True(Resolves(100));
    }

    [Fact]
    public void Resolve_IndexBeyondThePlan_IsRefused()
    {
        AddPlans(1, 1);
        var pilot = new Pilot { PlanId = 1, Index = 2 };

        Assert.Equal("index_beyond_plan", _plans.Resolve(pilot)?.Code);
        Assert.Equal(new Pilot { PlanId = RecordedPlans.NoPlanId, Index = 2 }, pilot);
    }

    [Fact]
    public void Resolve_RadiosOwnBeams_AreKept()
    {
        AddPlans(1, 1);
        var pilot = new Pilot { Beams = BeamsOf(9, 9) };

        Assert.Null(_plans.Resolve(pilot));
        Assert.Equal(BeamsOf(9, 9), pilot.Beams);
    }

    private static Beams BeamsOf(ulong id, int index) =>
        new() { Surface = new() { States = ByteString.CopyFrom((byte)id, (byte)index) } };

    private void AddPlans(ulong first, ulong last)
    {
        for (ulong id = first; id <= last; id++)
        {
            _plans.Add(new Plan { PlanId = id, Pilots = { BeamsOf(id, 0), BeamsOf(id, 1) } });
        }
    }

    private bool Resolves(ulong id)
    {
        var pilot = new Pilot { PlanId = id, Index = 1 };
        if (_plans.Resolve(pilot) is not { } refusal)
        {
            Assert.Equal(BeamsOf(id, 1), pilot.Beams);
            return true;
        }

        Assert.Equal(new Pilot { PlanId = RecordedPlans.NoPlanId, Index = 1 }, pilot);
        Assert.Contains($"plan {id} ", refusal.Message, StringComparison.Ordinal);
        return false;
    }
}
