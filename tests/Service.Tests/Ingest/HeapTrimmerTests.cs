using Microsoft.Extensions.Time.Testing;
using XlIrsRx.Ingest;

namespace XlIrsRx.Service.Tests.Ingest;

public sealed class HeapTrimmerTests
{
    [Fact]
    public void ItCollects_OnceLinksHaveStoppedEnding_AndOnlyIfTheProcessHasGrown()
    {
        var clock = new FakeTimeProvider();
        (long megabytes, int collections) = (100, 0);
        using var trimmer = new HeapTrimmer(clock, () => megabytes << 20, () => ++collections > 0);
        int EndALinkAndWait(double quietTimes)
        {
            trimmer.NoteLinkEnded();
            clock.Advance(quietTimes * HeapTrimmer.QuietTime);
            return collections;
        }

        Assert.Equal(0, EndALinkAndWait(1));
        megabytes = 1300;
        Assert.Equal(
            [0, 0, 1, 1], [EndALinkAndWait(0.6), EndALinkAndWait(0.6), EndALinkAndWait(9), EndALinkAndWait(9)]);
    }

    [Theory]
    [InlineData(400, 3)]
    [InlineData(0, 60)]
    public void BesideARunningLink_ItCollectsUntilTheMemoryIsBack_ButNotForEver(int freedMegabytes, int expected)
    {
        var clock = new FakeTimeProvider();
        (long megabytes, int collections) = (100, 0);
        using var trimmer = new HeapTrimmer(clock, () => megabytes << 20, () =>
        {
            (megabytes, collections) = (megabytes - freedMegabytes, collections + 1);
            return false;
        });
        megabytes = 1300;

        trimmer.NoteLinkEnded();
        for (int step = 0; step < 200; step++)
        {
            clock.Advance(HeapTrimmer.QuietTime);
        }

        Assert.Equal(expected, collections);
    }
}
