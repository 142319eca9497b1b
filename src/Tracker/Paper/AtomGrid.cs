using XlIrsRx.Core;
using XlIrsRx.Core.Paper;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The user's angles and the positions before the surface at which the paper profile tries atoms.</summary>
/// <remarks>
/// Each cell is tried at two offsets in each direction, because the middle of a cell can miss 4 dB of a path in every
/// one of them.
/// </remarks>
internal sealed class AtomGrid(PathLayout layout, PathGrid grid)
{
    private const long MaxEntries = 1 << 23;

    private readonly PolarGrid _polar = grid.Polar;
    private readonly GridAxis _us = Halved(grid.Polar.Us);
    private readonly GridAxis _vs = Halved(grid.Polar.Vs);

    public GridAxis Angles { get; } = AnglesOf(layout, grid);

    public int Positions => _us.Count * _vs.Count * _polar.Rings;

    /// <summary>Whether a link's tables are small enough to be held.</summary>
    public static bool Fit(PathLayout layout, PathGrid grid)
    {
        long positions = (long)Halved(grid.Polar.Us).Count * Halved(grid.Polar.Vs).Count * grid.Polar.Rings;
        long angles = AnglesOf(layout, grid).Count, pilots = layout.Link.Timing.AcquisitionPilots;
        return Math.Max(angles, pilots) * Math.Max(positions, Math.Min(angles, pilots)) <= MaxEntries
            && pilots * grid.DelaysNs.Count <= MaxEntries;
    }

    public Bearing PositionAt(int index) =>
        _polar.At(_us[index / _polar.Rings % _us.Count], _vs[index / _polar.Rings / _us.Count], index % _polar.Rings);

    /// <summary>
    /// Returns the position on a source's ring that lies some steps from it along the surface's rows.
    /// </summary>
    public int PositionNear(Bearing source, int steps)
    {
        int column = _us.Nearest(source.U + (steps * _us.Step)), row = _vs.Nearest(source.V);
        return (((row * _us.Count) + column) * _polar.Rings) + _polar.RingOf(_polar.Nearest(source));
    }

    public AtomTables MakeTables() =>
        new(layout, [.. Enumerable.Range(0, Angles.Count).Select(angle => Angles[angle])], Positions, PositionAt);

    private static GridAxis Halved(GridAxis axis) => axis.Split(axis.Count > 1 ? 2 : 1);

    // The cosine sets a path's Doppler too, which a small array's cells may be too wide for.
    private static GridAxis AnglesOf(PathLayout layout, PathGrid grid)
    {
        Timing timing = layout.Link.Timing;
        double spanSeconds = timing.AcquisitionPilots * timing.PilotIntervalSeconds;
        double parts = Math.Ceiling(Math.Min(32, 3 * layout.MaxDopplerHz * spanSeconds * grid.Angles.Step));
        return grid.Angles.Split(Math.Max((int)parts, grid.Angles.Count > 1 ? 2 : 1));
    }
}
