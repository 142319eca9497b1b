using XlIrsRx.Core;
using XlIrsRx.Tracker.Tests.Model;

namespace XlIrsRx.Tracker.Tests.Filtering;

public sealed class PathFilterTests
{
    public static TheoryData<int> Checks => [.. Enumerable.Range(0, 10)];

    [Theory]
    [MemberData(nameof(Checks))]
    public void ASuddenFade_WhereverTheBudgetEnds_ShakesTheFilter(int checks)
    {
        var scene = new ModelCase("linear");
        TrackerSettings settings = TrackerSettings.Default;
        var filter = new PathFilter(scene.Layout, new FrameModel(scene.Layout, settings.MaxPaths), settings);
        PathState[] paths = scene.Paths(3);
        for (int l = 0; l < paths.Length; l++)
        {
            (paths[l][Parameter.Amplitude], paths[l][Parameter.DelayNs]) = (0.2, 20 + (40 * l));
            filter.Belief.Add(paths[l]);
            foreach (Parameter parameter in scene.Layout.Parameters)
            {
                filter.Belief.Loosen(l, parameter, 1e-8);
            }
        }

        Observation frame = scene.Frame(pilots: 6);
        paths[0][Parameter.Amplitude] = 0.08;
        scene.Receive(frame, paths);

        Progress progress = filter.Update(frame, new CountedBudget(checks));
        Assert.True(checks > 0 || progress == Progress.Interrupted);
        progress = progress == Progress.Interrupted ? filter.Resume(frame, WorkBudget.Unlimited) : progress;

        Assert.Equal((Progress.Done, true), (progress, filter.WasShaken));
        Assert.Equal(0.08, filter.Belief.Paths[0].Amplitude, 0.005);
    }
}
