using XlIrsRx.Core;

namespace XlIrsRx.Experiments.Trials;

/// <summary>Reported paths, binned by their probability, and how many of them were real.</summary>
internal sealed class PathTally
{
    /// <summary>Where each bin starts. The last one ends at 1, and includes it.</summary>
    public static IReadOnlyList<double> BinStarts { get; } = [0, 0.2, 0.5, 0.8, 0.95, 0.999];

    public static int Bins => BinStarts.Count;

    public double[] Reported { get; init; } = new double[Bins];

    /// <summary>The sum of the probabilities: how many would be real if those were right.</summary>
    public double[] Probability { get; init; } = new double[Bins];

    public double[] Real { get; init; } = new double[Bins];

    /// <summary>
    /// Counts one frame's paths. A path is real if it lies within one resolution cell of a true path that no nearer
    /// one has claimed, so the second of two copies is not.
    /// </summary>
    public void Add(ChannelPath[] reported, ChannelPath[] truth, Resolution resolution)
    {
        bool[] real = new bool[reported.Length], claimed = new bool[truth.Length];
        IEnumerable<(int Path, int Other)> nearestFirst =
            from path in Enumerable.Range(0, reported.Length)
            from other in Enumerable.Range(0, truth.Length)
            let cells = CellsApart(reported[path], truth[other], resolution)
            where cells <= 1
            orderby cells
            select (path, other);
        foreach ((int path, int other) in nearestFirst)
        {
            if (!real[path] && !claimed[other])
            {
                real[path] = claimed[other] = true;
            }
        }

        foreach ((ChannelPath path, bool isReal) in reported.Zip(real))
        {
            int bin = BinStarts.Skip(1).Count(start => path.Probability >= start);
            Reported[bin]++;
            Probability[bin] = Math.Round(Probability[bin] + path.Probability, 6);
            Real[bin] += isReal ? 1 : 0;
        }
    }

    private static double CellsApart(ChannelPath first, ChannelPath second, Resolution resolution)
    {
        double[] radians =
        [
            (first.Source.U - second.Source.U) * resolution.RadiansPerU,
            (first.Source.V - second.Source.V) * resolution.RadiansPerV,
            (first.Source.InverseRangePerMetre - second.Source.InverseRangePerMetre)
                * resolution.RadianMetresPerInverseRange,
            (first.UserCosine - second.UserCosine) * resolution.RadiansPerUserCosine,
            (first.DelaySeconds - second.DelaySeconds) * resolution.RadiansPerDelaySecond,
        ];
        return first.Direct == second.Direct
            ? Math.Sqrt(radians.Sum(each => each * each)) / Resolution.CellRadians
            : double.PositiveInfinity;
    }
}
