using XlIrsRx.Units.Tests.Tracker.Model;

namespace XlIrsRx.Units.Tests.Tracker.Search;

public sealed class FrameHistoryTests
{
    [Fact]
    public void Add_WhileASearchHoldsTheOldestFrame_ThinsOutNewFramesAndNeverOverwritesIt()
    {
        var scene = new WindowCase(new ModelCase("one subcarrier"));
        scene.Add(pilots: 3, noiseVariance: 1);
        scene.History.Pinned = 0;
        List<long> ends = [];

        for (int frame = 0; frame < 400; frame++)
        {
            scene.Add(pilots: 2, noiseVariance: 1);
            ends.Add(scene.History.End);
        }

        Assert.Equal((0, 3), (scene.History.First, scene.History[0].Frame.PilotCount));
        Assert.InRange(ends.IndexOf(scene.History.Size.KeptFrames), 100, 400);
    }
}
