using MathNet.Numerics.Statistics;

namespace XlIrsRx.Benchmarks;

/// <summary>Compares a tracking frame of many paths with one of few.</summary>
/// <remarks>
/// A tracker cannot be wound back, so this times the frames of running links and not repeats of one call. The two
/// links take turns, so a change in the host's load falls on both and leaves their ratio alone.
/// </remarks>
internal static class FrameBenchmark
{
    public const int FewPaths = 8, ManyPaths = 24, SettlingFrames = 100;

    /// <summary>Writes a line for each scene and the median ratio. Returns false if no scene could be timed.</summary>
    public static bool Run(int scenes, int frames, TimeProvider clock, TextWriter output)
    {
        List<double> ratios = [];
        output.WriteLine();
        for (int seed = 1; seed <= scenes; seed++)
        {
            TrackingLoop few = new(FewPaths, seed, clock), many = new(ManyPaths, seed, clock);
            for (int frame = 0; frame < SettlingFrames + frames; frame++)
            {
                few.RunFrame(isTimed: frame >= SettlingFrames);
                many.RunFrame(isTimed: frame >= SettlingFrames);
            }

            output.WriteLine($"Scene {seed}: {Describe(few, FewPaths)}; {Describe(many, ManyPaths)}");
            if (few.TimedFrames > 0 && many.TimedFrames > 0)
            {
                ratios.Add(many.MedianSeconds / few.MedianSeconds);
            }
        }

        output.WriteLine(ratios.Count > 0
            ? $"A tracking frame with {ManyPaths} paths takes {ratios.Median():F1} times as long as with {FewPaths}."
            : "The tracker held both links in none of the scenes, so there is no ratio.");
        return ratios.Count > 0;
    }

    private static string Describe(TrackingLoop loop, int paths) => loop.TimedFrames > 0
        ? $"{1e6 * loop.MedianSeconds:F0} us with {loop.MedianPaths:F0} of {paths} paths held"
        : $"no lock on {paths} paths";
}
