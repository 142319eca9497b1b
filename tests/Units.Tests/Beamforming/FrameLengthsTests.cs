using XlIrsRx.Beamforming;
using XlIrsRx.Core;

namespace XlIrsRx.Units.Tests.Beamforming;

public sealed class FrameLengthsTests
{
    private readonly FrameLengths _lengths = new(Hardware.Named("two users"));

    [Fact]
    public void Next_WhileNobodyIsLocked_IsAlwaysLong() => Assert.Equal(500, LongFrames(500, Unheard(), Unheard()));

    [Fact]
    public void Next_WhileTheReceiverIsBehind_PutsShortFramesBetweenLongOnes() =>
        Assert.Equal(
            [20, 6, 6, 6, 20],
            Enumerable.Range(0, 5).Select(_ => _lengths.Next([Unheard(), Unheard()], isBehind: true).Pilots));

    [Fact]
    public void Next_WhileNobodyAsks_IsNeverLong() => Assert.Equal(0, LongFrames(500, Locked(), Locked()));

    [Theory]
    [InlineData(-40, 40, 50)]
    [InlineData(-15, 165, 175)]
    public void Next_ForAUserWhoAlwaysAsks_IsLongMoreOftenThePoorerItsEstimate(double nmseDb, int least, int most) =>
        Assert.InRange(LongFrames(1000, Locked(PlanKind.Explore, nmseDb), Locked()), least, most);

    [Fact]
    public void Next_ForAnUnheardUserBesideALockedOne_AllowsOneAcquisitionAndThenAFewFrames()
    {
        Assert.Equal(16, LongFrames(16, Locked(), Unheard()));
        Assert.InRange(LongFrames(1000, Locked(), Unheard()), 40, 50);
    }

    [Fact]
    public void Next_OnceTheSavingsAreSpent_StillServesAnUrgentUser()
    {
        ChannelEstimate asking = Locked(PlanKind.Explore);
        Assert.Equal(2, LongFrames(10, asking, Locked()));

        asking.IsUrgent = true;

        Assert.Equal(4, LongFrames(10, asking, Locked()));
    }

    private static ChannelEstimate Locked(PlanKind wanted = PlanKind.Track, double nmseDb = -40) =>
        new() { State = LockState.Locked, Wanted = wanted, ExpectedNmseDb = nmseDb };

    private static ChannelEstimate Unheard() => new() { State = LockState.Acquiring, Wanted = PlanKind.Acquire };

    private int LongFrames(int frames, params ChannelEstimate[] users) =>
        Enumerable.Range(0, frames).Count(_ => _lengths.Next(users).Kind != PlanKind.Track);
}
