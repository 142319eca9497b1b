using XlIrsRx.Experiments.Bench;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.EndToEnd.Tests.Bench;

public sealed class CaveatsTests
{
    private static readonly BenchOptions AllParts = new([]) { Parts = Enum.GetValues<Part>().ToHashSet() };

    [Fact]
    public void ThePapersLink_NeedsNone() => Assert.Empty(Caveats.Of(AllParts));

    [Fact]
    public void FramesOfSeconds_TellHowLongEachPartTakes()
    {
        V1.LinkConfig link = SceneLinks.Bench();
        link.Timing.FramePeriodS = 2;

        Assert.Collection(
            Caveats.Of(AllParts with { Link = link }),
            line => Assert.Contains("loop part takes about 6 minutes", line),
            line => Assert.Contains("lock part takes about 825 minutes", line),
            line => Assert.Contains("deadline part takes about 1467 minutes", line),
            line => Assert.Contains("pressure part takes about 20 minutes", line),
            line => Assert.Contains("links part takes about 188 minutes", line));
    }
}
