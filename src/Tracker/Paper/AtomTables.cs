using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The dictionary's factors under one frame's beams: u_U for each angle, and u_R for each position.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class AtomTables
{
    private const int Block = 128;

    private readonly double[] _cosines;
    private readonly Func<int, Bearing> _positionAt;
    private readonly Wavefronts _surface;
    private readonly Wavefronts _antennas;
    private readonly SourceTable _sources = new(Block);
    private readonly ComplexMatrix _wavefronts = new(Block, Block);
    private readonly ComplexMatrix _userGains;
    private readonly float[] _powers = new float[Block];
    private readonly float[] _pilotSeconds;
    private Observation _frame = null!;
    private int _tabulated;

    /// <param name="cosines">The user's angles.</param>
    /// <param name="positionAt">Gives the source of each position from 0 up to <paramref name="positions"/>.</param>
    public AtomTables(PathLayout layout, double[] cosines, int positions, Func<int, Bearing> positionAt)
    {
        Link link = layout.Link;
        int pilots = link.Timing.AcquisitionPilots;
        (_cosines, Positions, _positionAt) = (cosines, positions, positionAt);
        _surface = Wavefronts.OfSurface(link);
        _antennas = Wavefronts.OfAntennas(link.Carrier, link.Users[layout.User].Array);
        _userGains = new ComplexMatrix(pilots, Angles);
        _pilotSeconds = new float[AlignedMatrix<float>.Padded(pilots)];
        UserFactors = new ComplexMatrix(Angles, pilots);
        SurfaceFactors = new ComplexMatrix(pilots, Positions);
        Norms = new AlignedMatrix<float>(Angles, Positions);
    }

    public int Angles => _cosines.Length;

    public int Positions { get; }

    /// <summary>The precoder's gain with the Doppler's turn, <c>[angle][pilot]</c>.</summary>
    public ComplexMatrix UserFactors { get; }

    /// <summary><c>[pilot][position]</c>.</summary>
    public ComplexMatrix SurfaceFactors { get; }

    /// <summary>Each atom's weighted energy, which is the same at all delays (Z), <c>[angle][position]</c>.</summary>
    public AlignedMatrix<float> Norms { get; }

    /// <summary>Begins on a frame, which must stay as it is while the tables are used.</summary>
    public void Start(Observation frame)
    {
        (_frame, _tabulated) = (frame, 0);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            _pilotSeconds[pilot] = (float)(frame.PilotOffsetSeconds[pilot] - frame.CenterOffsetSeconds);
        }

        for (int first = 0; first < Angles; first += Block)
        {
            _sources.Clear();
            for (int angle = first; angle < Math.Min(first + Block, Angles); angle++)
            {
                _sources.Add(new Bearing(_cosines[angle], 0, 0));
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
            _sources.Add(_positionAt(_tabulated++));
        }

        SumOverArray(_surface, _frame.Surface, new MatrixCorner(SurfaceFactors, 0, first));
        for (int angle = 0; angle < Angles; angle++)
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
            for (int angle = 0; angle < Angles; angle++)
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
        for (int angle = 0; angle < Angles; angle++)
        {
            Phasors.Ramp(_pilotSeconds, dopplerHz * _cosines[angle], 0, UserFactors, angle);
            for (int pilot = 0; pilot < _frame.PilotCount; pilot++)
            {
                UserFactors[angle, pilot] *= _userGains[pilot, angle];
            }
        }
    }

    private void SumOverArray(Wavefronts array, ComplexMatrix beams, MatrixCorner sums)
    {
        for (int element = 0; element < array.Elements; element += Block)
        {
            int count = Math.Min(Block, array.Elements - element);
            array.Tabulate(_sources, element, count, _wavefronts);
            var part = new MatrixCorner(beams, 0, element);
            MatrixProduct.Multiply(part, _wavefronts, sums, _frame.PilotCount, count, _sources.Count, add: element > 0);
        }
    }
}
