namespace XlIrsRx.Core.Paper;

/// <summary>
/// The polar grid of arXiv 2511.18752, with a second direction for planar surfaces. It never changes.
/// </summary>
/// <remarks>
/// Cells are numbered <c>[v][u][ring]</c>. Ring q lies at the range <c>Z (1 - u^2 - v^2) / q</c>, so ring 0 is the far
/// field. Directions are the source's own: the base station's wave is not part of them.
/// </remarks>
internal sealed class PolarGrid
{
    private readonly double _maxInverseRangePerMetre;
    private readonly double _thresholdMetres;

    /// <param name="rings">S.</param>
    /// <param name="thresholdMetres">Z_delta. By default the last ring's cell ends at the link's minimum range.</param>
    public PolarGrid(Link link, int rings = 3, double? thresholdMetres = null)
    {
        Surface surface = link.Surface;
        double maxCosine = surface.BaseStation is null ? 2 : 1, wavelength = link.Carrier.WavelengthMetres;
        Us = GridAxis.OfCosines(surface.Columns, surface.ColumnPitchMetres / wavelength, maxCosine);
        Vs = GridAxis.OfCosines(surface.Rows, surface.RowPitchMetres / wavelength, maxCosine);
        Rings = rings;
        _maxInverseRangePerMetre = 1 / link.Propagation.MinRangeMetres;
        _thresholdMetres = thresholdMetres ?? ((rings - 0.5) * link.Propagation.MinRangeMetres);
    }

    public GridAxis Us { get; }

    public GridAxis Vs { get; }

    public int Rings { get; }

    public int Count => Us.Count * Vs.Count * Rings;

    public Bearing this[int cell] => At(Us[ColumnOf(cell)], Vs[RowOf(cell)], RingOf(cell));

    /// <summary>Returns the point of a ring in any direction.</summary>
    public Bearing At(double u, double v, int ring) => new(u, v, ring * RingStepPerMetre(u, v));

    /// <summary>Returns how far apart the rings are in inverse range. They stop short of the minimum range.</summary>
    public double RingStepPerMetre(double u, double v) => Math.Min(
        1 / (_thresholdMetres * Math.Max(1e-9, 1 - (u * u) - (v * v))),
        _maxInverseRangePerMetre / Math.Max(1, Rings - 1));

    public int RingOf(int cell) => cell % Rings;

    /// <summary>Returns <c>u^2 + v^2</c> at a cell's middle.</summary>
    public double SquaredCosine(int cell) => Math.Pow(Us[ColumnOf(cell)], 2) + Math.Pow(Vs[RowOf(cell)], 2);

    public int Nearest(Bearing source)
    {
        int column = Us.Nearest(source.U), row = Vs.Nearest(source.V);
        int ring = (int)Math.Round(source.InverseRangePerMetre / RingStepPerMetre(Us[column], Vs[row]));
        return CellAt(column, row, Math.Clamp(ring, 0, Rings - 1));
    }

    /// <summary>Returns the cell some steps away in u, in v and in the ring, or -1 if that is off the grid.</summary>
    public int Beside(int cell, int columns, int rows, int rings)
    {
        int column = ColumnOf(cell) + columns, row = RowOf(cell) + rows, ring = RingOf(cell) + rings;
        return (uint)column < Us.Count && (uint)row < Vs.Count && (uint)ring < Rings ? CellAt(column, row, ring) : -1;
    }

    private int CellAt(int column, int row, int ring) => (((row * Us.Count) + column) * Rings) + ring;

    private int ColumnOf(int cell) => cell / Rings % Us.Count;

    private int RowOf(int cell) => cell / Rings / Us.Count;
}
