using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Monitor.Watching;

namespace XlIrsRx.Monitor.Views;

/// <summary>A path on the map.</summary>
/// <param name="Source">Null for a direct path, which has no place.</param>
/// <param name="PowerShare">Of all paths over the surface; 0 for a direct one.</param>
/// <param name="Trail">Its earlier sources, oldest first: u, v and inverse range of each in turn.</param>
internal sealed record PathView(uint Id, Bearing? Source, float PowerShare, float[] Trail)
{
    /// <summary>Returns the strongest first.</summary>
    public static PathView[] AllOf(ChannelPath[] paths, TrailPoint[] trails)
    {
        static double PowerOf(ChannelPath path) => path.Direct ? 0 : path.Gain.Power();
        double total = Math.Max(paths.Sum(PowerOf), double.Epsilon);
        return
        [
            .. paths.OrderByDescending(PowerOf).Select(path => new PathView(
                path.Id, path.Direct ? null : path.Source, (float)(PowerOf(path) / total), TrailOf(path.Id, trails))),
        ];
    }

    /// <summary>Returns the trails of paths that are no longer tracked.</summary>
    public static float[][] LostTrailsOf(ChannelPath[] paths, TrailPoint[] trails) =>
    [
        .. trails.Select(point => point.PathId).Except(paths.Select(path => path.Id)).Select(id => TrailOf(id, trails)),
    ];

    private static float[] TrailOf(uint id, TrailPoint[] trails)
    {
        List<float> numbers = [];
        foreach ((uint pathId, Bearing source) in trails)
        {
            if (pathId == id)
            {
                numbers.AddRange((float)source.U, (float)source.V, (float)source.InverseRangePerMetre);
            }
        }

        return [.. numbers];
    }
}
