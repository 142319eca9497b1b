using XlIrsRx.Tracker.Control;

namespace XlIrsRx.Units.Tests.Tracker.Control;

public sealed class ControlStateTests
{
    private static readonly FrameStatistics Random =
        new(HasPaths: true, IsSilent: false, 0.01, LongFrames: 1, FairLongFrames: 1);
    private static readonly FrameStatistics Aimed = Random with { LongFrames = 0.3, FairLongFrames = 0.1 };
    private static readonly FrameStatistics Silent = new(HasPaths: true, IsSilent: true);

    [Fact]
    public void After_FramesThatThePathsExplain_ConfirmsAndThenTracks() => Assert.Equal(
        [.. Enumerable.Repeat("Confirming", 6), "Tracking", "Tracking"],
        Play(TrackerPhase.Acquiring, [.. Enumerable.Repeat(Random, 7), Aimed]).Split(' '));

    [Fact]
    public void After_AimedFramesAlone_TakesLongerToTrustAFit() =>
        Assert.Equal("Acquiring Acquiring Acquiring", Play(TrackerPhase.Acquiring, Aimed, Aimed, Aimed));

    [Theory]
    [InlineData("Acquiring", 0.15, "Acquiring")]
    [InlineData("Tracking", 0.15, "Tracking")]
    [InlineData("Tracking", 0.5, "Acquiring")]
    [InlineData("Coasting", 0.5, "Acquiring")]
    public void After_AFrameWithPowerMissing_HoldsOnLongerThanItTakesToTrust(string phase, double share, string next) =>
        Assert.Equal(next, Play(Enum.Parse<TrackerPhase>(phase), Random with { MissingShare = share }));

    [Theory]
    [InlineData("Tracking", "Coasting Coasting Tracking")]
    [InlineData("Confirming", "Acquiring Acquiring Acquiring")]
    public void After_Silence_CoastsOnlyOnPathsThatWereBorneOut(string phase, string expected) =>
        Assert.Equal(expected, Play(Enum.Parse<TrackerPhase>(phase), Silent, Silent, Aimed));

    [Fact]
    public void After_TheLastPathIsDropped_Acquires() =>
        Assert.Equal("Acquiring", Play(TrackerPhase.Tracking, Random with { HasPaths = false }));

    private static string Play(TrackerPhase phase, params FrameStatistics[] frames)
    {
        var state = new ControlState(phase);
        return string.Join(' ', frames.Select(frame => (state = state.After(frame)).Phase));
    }
}
