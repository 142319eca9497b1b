using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>The prior on the parameters of a fit's paths, as terms of its cost and of its normal equations.</summary>
/// <remarks>
/// Neighbours are parts of one object, so they are at much the same range and move alike. Each path with a stronger
/// neighbour is tied to it in those parameters, in place of their broad prior. Without the ties, one path bends its
/// wavefront to cover two, and no later step leads back. The ties have heavy tails, for neighbours by chance.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class PriorTerms(PathLayout layout, PathPrior prior, int maxPaths)
{
    private const double TailFreedom = 4;

    private readonly int[] _anchors = new int[maxPaths];

    /// <summary>Chooses which path each is tied to. The choice holds until the next call.</summary>
    public void Tie(ReadOnlySpan<PathState> paths)
    {
        for (int l = 0; l < paths.Length; l++)
        {
            _anchors[l] = -1;
            for (int other = 0; other < paths.Length; other++)
            {
                PathState strongest = paths[_anchors[l] < 0 ? l : _anchors[l]];
                if (Math.Abs(paths[other].Amplitude) > Math.Abs(strongest.Amplitude)
                    && prior.AreNeighbours(paths[l], paths[other]))
                {
                    _anchors[l] = other;
                }
            }
        }
    }

    public double Cost(ReadOnlySpan<PathState> paths, int width)
    {
        double cost = 0;
        for (int l = 0; l < paths.Length; l++)
        {
            foreach (Parameter parameter in layout.Parameters[..width])
            {
                double tie = TieDeviation(paths, l, parameter);
                (double mean, double deviation) = tie > 0
                    ? (paths[_anchors[l]][parameter], tie)
                    : prior.Of(paths[l], parameter);
                double squared = (paths[l][parameter] - mean) * (paths[l][parameter] - mean) / (deviation * deviation);
                cost += 0.5 * (tie > 0 ? (TailFreedom + 1) * Math.Log(1 + (squared / TailFreedom)) : squared);
            }
        }

        return cost;
    }

    /// <summary>Adds the cost's curvature to a matrix, and its downhill slope to a vector.</summary>
    public void AddTo(ReadOnlySpan<PathState> paths, int width, AlignedMatrix<double> curvature, Span<double> slope)
    {
        for (int i = 0; i < paths.Length * width; i++)
        {
            (int l, int place) = Math.DivRem(i, width);
            Parameter parameter = layout.Parameters[place];
            double tie = TieDeviation(paths, l, parameter);
            (double mean, double deviation) = tie > 0
                ? (paths[_anchors[l]][parameter], tie)
                : prior.Of(paths[l], parameter);
            double offset = paths[l][parameter] - mean;
            double precision = tie > 0
                ? (TailFreedom + 1) / ((TailFreedom * tie * tie) + (offset * offset))
                : 1 / (deviation * deviation);
            curvature[i, i] += precision;
            slope[i] -= precision * offset;
            if (tie > 0)
            {
                int anchor = (_anchors[l] * width) + place;
                curvature[anchor, anchor] += precision;
                curvature[i, anchor] -= precision;
                curvature[anchor, i] -= precision;
                slope[anchor] += precision * offset;
            }
        }
    }

    private double TieDeviation(ReadOnlySpan<PathState> paths, int path, Parameter parameter) =>
        _anchors[path] < 0 ? 0 : prior.TieDeviation(paths[path], paths[_anchors[path]], parameter);
}
