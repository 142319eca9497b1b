using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Evaluate;

/// <summary>The baselines' dictionary: a grid of sources, user cosines and delays that is never built.</summary>
/// <remarks>
/// An atom's score is <c>|atom^H residual|^2 / |atom|^2</c>, summed over the pilots before it is squared. Sources and
/// cosines are searched jointly, at the delays that hold the most energy. One thread at a time.
/// </remarks>
internal sealed class AtomScanner
{
    /// <summary>The grid's step: about half a resolution cell.</summary>
    private const double StepRadians = 0.9;
    private const int DelaysSearched = 3;
    private const int ElementBlock = 64;

    private readonly PathLayout _layout;
    private readonly Bearing[] _sources;
    private readonly double[] _cosines;
    private readonly SourceTable _sourceTable;
    private readonly Wavefronts _surface;
    private readonly DelayGrid _delays;
    private readonly ComplexMatrix _waves;
    private readonly ComplexMatrix _surfaceGains;
    private readonly Complex[,] _userWaves;
    private readonly Complex[,] _userGains;
    private readonly AlignedMatrix<float> _energies;
    private readonly ComplexMatrix _matched;
    private readonly ComplexMatrix _left;
    private readonly ComplexMatrix _correlations;
    private Observation? _frame;

    public AtomScanner(PathLayout layout)
    {
        Link link = layout.Link;
        AntennaArray array = link.Users[layout.User].Array;
        int pilots = link.Timing.AcquisitionPilots;
        double most = layout.MaxCosine, nearest = layout.MaxInverseRangePerMetre;
        _layout = layout;
        _sources =
        [
            .. from inverseRange in Cover(0, nearest, layout.RadiansPer(Parameter.InverseRangePerMetre))
               from v in Cover(-most, most, layout.RadiansPer(Parameter.V))
               from u in Cover(-most, most, layout.RadiansPer(Parameter.U))
               where double.Hypot(u, v) <= most
               select new Bearing(u, v, inverseRange),
        ];
        _cosines = Cover(-1, 1, layout.RadiansPer(Parameter.UserCosine));
        _sourceTable = new SourceTable(_sources.Length);
        Array.ForEach(_sources, source => _sourceTable.Add(source));
        _surface = Wavefronts.OfSurface(link);
        _delays = new DelayGrid(layout);
        _waves = new ComplexMatrix(ElementBlock, _sources.Length);
        _surfaceGains = new ComplexMatrix(pilots, _sources.Length);
        _userGains = new Complex[_cosines.Length, pilots];
        _energies = new AlignedMatrix<float>(_cosines.Length, _sources.Length);
        _matched = new ComplexMatrix(pilots, _delays.Count);
        _left = new ComplexMatrix(_cosines.Length, pilots);
        _correlations = new ComplexMatrix(_cosines.Length, _sources.Length);
        _userWaves = new Complex[_cosines.Length, array.Antennas];
        for (int i = 0; i < _userWaves.Length; i++)
        {
            (int cosine, int antenna) = Math.DivRem(i, array.Antennas);
            _userWaves[cosine, antenna] = Complex.FromPolarCoordinates(
                1, link.Carrier.RadiansPerMetre * array.PositionMetres(antenna) * _cosines[cosine]);
        }
    }

    /// <summary>Returns the values of f_d from which a frame's search should start.</summary>
    public double[] ShiftsHz(Observation frame)
    {
        double spanSeconds = frame.PilotOffsetSeconds[frame.PilotCount - 1] - frame.PilotOffsetSeconds[0];
        return Cover(0, _layout.MaxMotionDopplerHz, Math.Tau * spanSeconds / Math.Sqrt(12));
    }

    /// <summary>Works out what a frame's beams make of the grid. The frame must then stay as it is.</summary>
    public void Load(Observation frame)
    {
        _frame = frame;
        for (int first = 0; first < _surface.Elements; first += ElementBlock)
        {
            int count = Math.Min(ElementBlock, _surface.Elements - first);
            _surface.Tabulate(_sourceTable, first, count, parts: 1, _waves);
            var patterns = new MatrixCorner(frame.Surface, 0, first);
            MatrixProduct.Multiply(
                patterns, _waves, _surfaceGains, frame.PilotCount, count, _sources.Length, add: first > 0);
        }

        float[] surfacePower = new float[_sources.Length];
        _energies.FirstRows(_cosines.Length).Fill(1e-20f);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            Power(_surfaceGains, pilot, surfacePower);
            float weight = TensorPrimitives.SumOfSquares(frame.Weights.Row(pilot));
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                Complex gain = 0;
                for (int antenna = 0; antenna < frame.Precoders.Columns; antenna++)
                {
                    gain += frame.Precoders[pilot, antenna] * _userWaves[cosine, antenna];
                }

                _userGains[cosine, pilot] = gain;
                Span<float> energies = _energies.Row(cosine);
                TensorPrimitives.MultiplyAdd(surfacePower, weight * (float)gain.Power(), energies, energies);
            }
        }
    }

    /// <summary>Returns the atoms that best match a residual, best first, and one to a delay and cosine.</summary>
    public PathState[] Best(ComplexMatrix residual, double shiftHz, int count)
    {
        Observation frame = _frame ?? throw new InvalidOperationException("No frame has been loaded.");
        float[] profile = new float[_delays.Count], scores = new float[_sources.Length];
        _delays.AddEnergy(frame, residual, profile, _matched);
        List<(float Score, PathState Atom)> found = [];
        foreach (int delay in Peaks(profile).Take(DelaysSearched))
        {
            Correlate(frame, delay, shiftHz);
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                Power(_correlations, cosine, scores);
                TensorPrimitives.Divide(scores, _energies.Row(cosine), scores);
                int best = TensorPrimitives.IndexOfMax(scores);
                var atom = new PathState { Source = _sources[best] };
                atom[Parameter.DelayNs] = Math.Clamp(_delays.DelayNs(delay), 0, _layout.MaxDelayNs);
                atom[Parameter.UserCosine] = _cosines[cosine];
                atom[Parameter.DopplerHz] = shiftHz * _cosines[cosine];
                found.Add((scores[best], atom));
            }
        }

        return [.. found.OrderByDescending(each => each.Score).Take(count).Select(each => each.Atom)];
    }

    private static double[] Cover(double from, double to, double radiansPerUnit)
    {
        int count = Math.Max(1, (int)Math.Ceiling((to - from) * radiansPerUnit / StepRadians));
        return [.. Enumerable.Range(0, count).Select(i => double.Lerp(from, to, (i + 0.5) / count))];
    }

    private static IEnumerable<int> Peaks(float[] profile) => Enumerable.Range(0, profile.Length)
        .Where(i => profile[i] >= profile.ElementAtOrDefault(i - 1) && profile[i] >= profile.ElementAtOrDefault(i + 1))
        .OrderByDescending(i => profile[i]);

    private static void Power(ComplexMatrix values, int row, Span<float> power)
    {
        TensorPrimitives.Multiply(values.Re.Row(row), values.Re.Row(row), power);
        TensorPrimitives.MultiplyAdd(values.Im.Row(row), values.Im.Row(row), power, power);
    }

    // Writes sum_p conj(matched[p]) * U[p] * doppler[p] * S[p] for every cosine and source.
    private void Correlate(Observation frame, int delay, double shiftHz)
    {
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            double radiansPerCosine = Math.Tau * shiftHz * frame.PilotOffsetSeconds[pilot];
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                _left[cosine, pilot] = Complex.Conjugate(_matched[pilot, delay]) * _userGains[cosine, pilot]
                    * Complex.FromPolarCoordinates(1, radiansPerCosine * _cosines[cosine]);
            }
        }

        MatrixProduct.Multiply(_left, _surfaceGains, _correlations, _cosines.Length, frame.PilotCount, _sources.Length);
    }
}
