using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>A polar grid of sources, and the gain S that each of a window's patterns gives each of them.</summary>
/// <remarks>
/// No dictionary of elements by grid points is stored. A wavefront is taken as one along the columns times one along
/// the rows, which is exact for a linear surface and close enough on a planar one for refinement to take over.
/// Beam squint is left out for the same reason. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SurfaceGrid
{
    private const int ColumnBlock = 64;

    private readonly PathLayout _layout;
    private readonly SearchSize _size;
    private readonly Curvature _curvature;
    private readonly Surface _surface;
    private readonly double[] _us;
    private readonly double[] _vs;
    private readonly Wavefronts _alongColumns;
    private readonly SourceTable _ringSources;
    private readonly ComplexMatrix _baseWave;
    private readonly ComplexMatrix _pattern;
    private readonly ComplexMatrix _columnWaves;
    private readonly ComplexMatrix _rowWaves;
    private readonly ComplexMatrix _patternRows;
    private readonly ComplexMatrix _rowSums;
    private readonly int _ringColumns;
    private readonly int _batchPilots;
    private readonly int[] _batchSlots;
    private readonly long[] _slotPilots;
    private long _firstPilot;
    private int _slots;
    private int _rings;
    private double _reach;

    public SurfaceGrid(PathLayout layout, SearchSize size)
    {
        Link link = layout.Link;
        (_layout, _size, _surface, _curvature) = (layout, size, link.Surface, new Curvature(layout));
        _us = size.Axis.Cover(-size.MaxU, size.MaxU, layout.RadiansPer(Parameter.U));
        _vs = size.Axis.Cover(-size.MaxV, size.MaxV, layout.RadiansPer(Parameter.V));
        _ringColumns = AlignedMatrix<float>.Padded(_us.Length);
        MaxColumns = DirectColumns + (size.NearRings * _ringColumns);
        Gains = new ComplexMatrix(size.WindowPilots * _vs.Length, DirectColumns + (size.Rings * _ringColumns));
        Gains.Reshape(Math.Min(size.WindowPilots, link.Timing.AcquisitionPilots) * _vs.Length, MaxColumns);

        _alongColumns =
            Wavefronts.OfAntennas(link.Carrier, new AntennaArray(_surface.Columns, _surface.ColumnPitchMetres, 8));
        _ringSources = new SourceTable(_ringColumns);
        _batchPilots = Math.Clamp(128 / _surface.Rows, 1, size.WindowPilots);
        (_batchSlots, _slotPilots) = (new int[_batchPilots], new long[size.WindowPilots]);
        _pattern = new ComplexMatrix(1, _surface.Elements);
        _patternRows = new ComplexMatrix(_batchPilots * _surface.Rows, _surface.Columns);
        _columnWaves = new ComplexMatrix(ColumnBlock, _ringColumns);
        _rowSums = new ComplexMatrix(_batchPilots * _surface.Rows, _ringColumns);
        _baseWave = new ComplexMatrix(1, _surface.Elements);
        _rowWaves = new ComplexMatrix(size.NearRings * _vs.Length, _surface.Rows);
        double k = link.Carrier.RadiansPerMetre;
        for (int n = 0; n < _surface.Elements; n++)
        {
            double x = _surface.ColumnMetres(n % _surface.Columns), y = _surface.RowMetres(n / _surface.Columns);
            _baseWave[0, n] = Complex.FromPolarCoordinates(1, -k * (_surface.BaseStation?.ExcessMetres(x, y) ?? 0));
        }
    }

    /// <summary>The columns that each line begins with. The first of line 0 stands for direct paths.</summary>
    public static int DirectColumns => AlignedMatrix<float>.LineLength;

    /// <summary>How many values v takes. Each is a line of the grid.</summary>
    public int Lines => _vs.Length;

    /// <summary>How much of a line is in use: the direct columns, then <c>[ring][u]</c> with padding.</summary>
    public int Columns => DirectColumns + (_rings * _ringColumns);

    /// <summary>The same with the rings of a search that goes nearer.</summary>
    public int MaxColumns { get; }

    /// <summary><c>[slot][line][column]</c>: a ring of the pilots that were last searched.</summary>
    public ComplexMatrix Gains { get; }

    /// <summary>Returns a path at a grid point, or false if none can be there.</summary>
    public bool TryPathAt(int line, int column, out PathState path)
    {
        (int ring, int u) = Math.DivRem(column - DirectColumns, _ringColumns);
        path = default;
        if (column < DirectColumns)
        {
            path.Direct = true;
            return line == 0 && column == 0;
        }

        if (u >= _us.Length)
        {
            return false;
        }

        path.Source = SourceAt(_us[u], _vs[line], ring);
        return _surface.BaseStation is null || double.Hypot(_us[u], _vs[line]) < 1.02;
    }

    /// <summary>Returns where the gains of one of the window's pilots stand.</summary>
    public int SlotOf(int pilot) => (int)((_firstPilot + pilot) % _slots);

    /// <summary>Computes the gains of those of a window's pilots that no earlier window had.</summary>
    /// <param name="reach">
    /// How many times nearer than the link's minimum range the rings go. Beyond 1 there is room for one long frame.
    /// </param>
    public void Compute(SearchWindow window, double reach)
    {
        if (reach != _reach)
        {
            PlaceRings(reach);
            _slots = reach > 1 ? _layout.Link.Timing.AcquisitionPilots : _size.WindowPilots;
            Gains.Reshape(_slots * Lines, Columns);
            Array.Fill(_slotPilots, -1);
        }

        _firstPilot = window.FirstPilot;
        int index = 0, batched = 0;
        foreach (Observation frame in window.Frames)
        {
            for (int pilot = 0; pilot < frame.PilotCount; pilot++, index++)
            {
                if (_slotPilots[SlotOf(index)] != _firstPilot + index)
                {
                    (_slotPilots[SlotOf(index)], _batchSlots[batched]) = (_firstPilot + index, SlotOf(index));
                    Batch(frame.Surface, pilot, batched++);
                }

                if (batched == _batchPilots || (batched > 0 && index == window.PilotCount - 1))
                {
                    Transform(batched);
                    batched = 0;
                }
            }
        }
    }

    // Aliases share a curvature but not a range, so the rings of a folded grid are curvatures.
    private Bearing SourceAt(double u, double v, int ring)
    {
        double perMetre = SearchAxis.Point(0, _reach * _layout.MaxInverseRangePerMetre, ring, _rings);
        return _size.IsFolded ? _curvature.At(u, v, perMetre) : new Bearing(u, v, perMetre);
    }

    private void PlaceRings(double reach)
    {
        (_reach, _rings) = (reach, reach > 1 ? _size.NearRings : _size.Rings);
        double k = _layout.Link.Carrier.RadiansPerMetre;
        for (int i = 0; i < _rings * Lines; i++)
        {
            Bearing source = SourceAt(0, _vs[i % Lines], i / Lines);
            for (int row = 0; row < _surface.Rows; row++)
            {
                double excessMetres = source.ExcessMetres(0, _surface.RowMetres(row));
                _rowWaves[i, row] = Complex.FromPolarCoordinates(1, -k * excessMetres);
            }
        }
    }

    // Folds the base station's wave into a pattern, and lays it out row by row.
    private void Batch(ComplexMatrix patterns, int pilot, int place)
    {
        patterns.Re.Row(pilot).CopyTo(_pattern.Re.Row(0));
        patterns.Im.Row(pilot).CopyTo(_pattern.Im.Row(0));
        SplitComplex.Multiply(_baseWave, 0, _pattern, 0);
        for (int row = 0; row < _surface.Rows; row++)
        {
            _pattern.Re.Row(0).Slice(row * _surface.Columns, _surface.Columns)
                .CopyTo(_patternRows.Re.Row((place * _surface.Rows) + row));
            _pattern.Im.Row(0).Slice(row * _surface.Columns, _surface.Columns)
                .CopyTo(_patternRows.Im.Row((place * _surface.Rows) + row));
        }
    }

    private void Transform(int pilots)
    {
        for (int i = 0; i < pilots * Lines; i++)
        {
            int row = (_batchSlots[i / Lines] * Lines) + (i % Lines);
            Gains.Re.Row(row)[..DirectColumns].Clear();
            Gains.Im.Row(row)[..DirectColumns].Clear();
            Gains[row, 0] = i % Lines == 0 ? 1 : 0;
        }

        for (int ring = 0; ring < _rings; ring++)
        {
            _ringSources.Clear();
            foreach (double u in _us)
            {
                _ringSources.Add(SourceAt(u, 0, ring));
            }

            for (int first = 0; first < _surface.Columns; first += ColumnBlock)
            {
                int count = Math.Min(ColumnBlock, _surface.Columns - first);
                _alongColumns.Tabulate(_ringSources, first, count, _columnWaves);
                MatrixProduct.Multiply(
                    new MatrixCorner(_patternRows, 0, first),
                    _columnWaves,
                    _rowSums,
                    pilots * _surface.Rows,
                    count,
                    _ringColumns,
                    add: first > 0);
            }

            for (int pilot = 0; pilot < pilots; pilot++)
            {
                MatrixProduct.Multiply(
                    new MatrixCorner(_rowWaves, ring * Lines),
                    new MatrixCorner(_rowSums, pilot * _surface.Rows),
                    new MatrixCorner(Gains, _batchSlots[pilot] * Lines, DirectColumns + (ring * _ringColumns)),
                    Lines,
                    _surface.Rows,
                    _ringColumns);
            }
        }
    }
}
