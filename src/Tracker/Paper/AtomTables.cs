using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Tracker.Inference;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The dictionary's factors under one frame's beams: u_U for each angle, and u_R for each position.</summary>
/// <remarks>
/// Each cell is tried at two offsets in each direction, because the middle of a cell can miss 4 dB of a path in every
/// one of them. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class AtomTables
{
    private const long MostEntries = 1 << 23;
    private const int Block = 128;

    private readonly PolarGrid _polar;
    private readonly GridAxis _us;
    private readonly GridAxis _vs;
    private readonly Wavefronts _surface;
    private readonly Wavefronts _antennas;
    private readonly SourceTable _sources = new(Block);
    private readonly ComplexMatrix _wavefronts = new(Block, Block);
    private readonly ComplexMatrix _userGains;
    private readonly float[] _powers = new float[Block];
    private readonly float[] _pilotSeconds;
    private Observation _frame = null!;
    private int _tabulated;

    public AtomTables(PathLayout layout, PathGrid grid)
    {
        Link link = layout.Link;
        int pilots = link.Timing.AcquisitionPilots;
        _polar = grid.Polar;
        (Angles, _us, _vs) = (AnglesOf(layout, grid), Halved(_polar.Us), Halved(_polar.Vs));
        _surface = Wavefronts.OfSurface(link);
        _antennas = Wavefronts.OfAntennas(link.Carrier, link.Users[layout.User].Array);
        _userGains = new ComplexMatrix(pilots, Angles.Count);
        _pilotSeconds = new float[AlignedMatrix<float>.Padded(pilots)];
        UserFactors = new ComplexMatrix(Angles.Count, pilots);
        SurfaceFactors = new ComplexMatrix(pilots, Positions);
        Norms = new AlignedMatrix<float>(Angles.Count, Positions);
    }

    public GridAxis Angles { get; }

    public int Positions => _us.Count * _vs.Count * _polar.Rings;

    /// <summary>The precoder's gain with the Doppler's turn, <c>[angle][pilot]</c>.</summary>
    public ComplexMatrix UserFactors { get; }

    /// <summary><c>[pilot][position]</c>.</summary>
    public ComplexMatrix SurfaceFactors { get; }

    /// <summary>Each atom's weighted energy, which is the same at all delays (Z), <c>[angle][position]</c>.</summary>
    public AlignedMatrix<float> Norms { get; }

    /// <summary>Whether a link's tables are small enough to be held.</summary>
    public static bool Fit(PathLayout layout, PathGrid grid)
    {
        long positions = (long)Halved(grid.Polar.Us).Count * Halved(grid.Polar.Vs).Count * grid.Polar.Rings;
        long angles = AnglesOf(layout, grid).Count, pilots = layout.Link.Timing.AcquisitionPilots;
        return Math.Max(angles, pilots) * Math.Max(positions, Math.Min(angles, pilots)) <= MostEntries
            && pilots * grid.DelaysNs.Count <= MostEntries;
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

    /// <summary>Begins on a frame, which must stay as it is while the tables are used.</summary>
    public void Start(Observation frame)
    {
        (_frame, _tabulated) = (frame, 0);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            _pilotSeconds[pilot] = (float)(frame.PilotOffsetSeconds[pilot] - frame.CenterOffsetSeconds);
        }

        for (int first = 0; first < Angles.Count; first += Block)
        {
            _sources.Clear();
            for (int angle = first; angle < Math.Min(first + Block, Angles.Count); angle++)
            {
                _sources.Add(new Bearing(Angles[angle], 0, 0));
            }

            SumOverArray(_antennas, frame.Precoders, new MatrixCorner(_userGains, 0, first));
        }
    }

    /// <summary>Tabulates a few more positions, and returns false when all are done.</summary>
    public bool Step()
    {
        int first = _tabulated, count = Math.Min(Block, Positions - first);
        _sources.Clear();
        while (_tabulated < first + count)
        {
            _sources.Add(PositionAt(_tabulated++));
        }

        SumOverArray(_surface, _frame.Surface, new MatrixCorner(SurfaceFactors, 0, first));
        for (int angle = 0; angle < Angles.Count; angle++)
        {
            Norms.Row(angle).Slice(first, count).Fill(1e-20f);
        }

        Span<float> powers = _powers.AsSpan(0, count);
        for (int pilot = 0; pilot < _frame.PilotCount; pilot++)
        {
            ReadOnlySpan<float> re = SurfaceFactors.Re.Row(pilot).Slice(first, count);
            ReadOnlySpan<float> im = SurfaceFactors.Im.Row(pilot).Slice(first, count);
            TensorPrimitives.Multiply(re, re, powers);
            TensorPrimitives.MultiplyAdd(im, im, powers, powers);
            double weight = TensorPrimitives.SumOfSquares(_frame.Weights.Row(pilot));
            for (int angle = 0; angle < Angles.Count; angle++)
            {
                Span<float> norms = Norms.Row(angle).Slice(first, count);
                TensorPrimitives.MultiplyAdd(powers, (float)(weight * _userGains[pilot, angle].Power()), norms, norms);
            }
        }

        return _tabulated < Positions;
    }

    /// <summary>Rewrites <see cref="UserFactors"/> for a Doppler (f_d).</summary>
    public void Turn(double dopplerHz)
    {
        for (int angle = 0; angle < Angles.Count; angle++)
        {
            Phasors.Ramp(_pilotSeconds, dopplerHz * Angles[angle], 0, UserFactors, angle);
            for (int pilot = 0; pilot < _frame.PilotCount; pilot++)
            {
                UserFactors[angle, pilot] *= _userGains[pilot, angle];
            }
        }
    }

    private static GridAxis Halved(GridAxis axis) => axis.Split(axis.Count > 1 ? 2 : 1);

    // The cosine sets a path's Doppler too, which a small array's cells may be too wide for.
    private static GridAxis AnglesOf(PathLayout layout, PathGrid grid)
    {
        Timing timing = layout.Link.Timing;
        double spanSeconds = timing.AcquisitionPilots * timing.PilotIntervalSeconds;
        double parts = Math.Ceiling(Math.Min(32, 3 * layout.MaxDopplerHz * spanSeconds * grid.Angles.Step));
        return grid.Angles.Split(Math.Max((int)parts, grid.Angles.Count > 1 ? 2 : 1));
    }

    private void SumOverArray(Wavefronts array, ComplexMatrix beams, MatrixCorner sums)
    {
        for (int element = 0; element < array.Elements; element += Block)
        {
            int count = Math.Min(Block, array.Elements - element);
            array.Tabulate(_sources, element, count, parts: 1, _wavefronts);
            var part = new MatrixCorner(beams, 0, element);
            MatrixProduct.Multiply(part, _wavefronts, sums, _frame.PilotCount, count, _sources.Count, add: element > 0);
        }
    }
}
