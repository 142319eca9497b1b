using XlIrsRx.Core;
using XlIrsRx.Core.Paper;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Inference;

/// <summary>A path's place in the three grids (u, m, k).</summary>
/// <param name="Position">A cell of the <see cref="PolarGrid"/>, or -1 for a path that misses the surface.</param>
internal readonly record struct GridCell(int Angle, int Position, int Delay)
{
    public bool IsDirect => Position < 0;
}

/// <summary>The angle, polar and delay grids of arXiv 2511.18752, for one user of any link. It never changes.</summary>
internal sealed class PathGrid
{
    /// <param name="polar">By default one of three rings.</param>
    public PathGrid(PathLayout layout, PolarGrid? polar = null)
    {
        Link link = layout.Link;
        AntennaArray array = link.Users[layout.User].Array;
        Polar = polar ?? new PolarGrid(link);
        Angles = GridAxis.OfCosines(array.Antennas, array.PitchMetres / link.Carrier.WavelengthMetres, maxCosine: 1);

        // One cell a sample, unless the user's pilots span too little of the carrier to tell those apart.
        double sampleNs = 1e9 / (link.Carrier.SubcarrierCount * link.Carrier.SubcarrierSpacingHz);
        double resolvedNs = Resolution.CellRadians / layout.RadiansPer(Parameter.DelayNs);
        double stepNs = Math.Max(sampleNs, Math.Min(0.9 * resolvedNs, layout.MaxDelayNs));
        DelaysNs =
            new GridAxis(Math.Max(1, (int)Math.Ceiling((layout.MaxDelayNs / stepNs) - 1e-6)), stepNs / 2, stepNs);
    }

    /// <summary>The cosines at the user's array.</summary>
    public GridAxis Angles { get; }

    public PolarGrid Polar { get; }

    public GridAxis DelaysNs { get; }

    public GridCell CellOf(in PathState path) => new(
        Angles.Nearest(path[Parameter.UserCosine]),
        path.Direct ? -1 : Polar.Nearest(path.Source),
        DelaysNs.Nearest(path[Parameter.DelayNs]));
}
