using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Correlates the pilots at one delay with every source, user cosine and Doppler shift of a grid.</summary>
/// <remarks>
/// A point's score is <c>|sum_p conj(a_p) z_p|^2 / sum_p |a_p|^2</c>: the energy that a path there would explain.
/// The sum over pilots comes before the square, since one pattern alone cannot tell sources apart. It is taken over
/// runs of pilots too short for Doppler to matter, and then over the runs for each Doppler shift.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class GridScanner
{
    private const int MaxDopplers = 96, CosineBlock = 3, ColumnBlock = 128;
    private const double RunRadians = 1.4;

    // The counted work of scoring one point, and of one weight or handicap.
    private const long PointMultiplyAdds = 8, ScalarMultiplyAdds = 150;

    // Under a sweep, a source that gets this share of the best-lit one's energy has its score halved.
    private const double SweepDimShare = 0.05;

    private readonly PathLayout _layout;
    private readonly SearchWindow _window;
    private readonly SurfaceGrid _grid;
    private readonly double[] _cosines;
    private readonly double[] _pilotSeconds;
    private readonly int[] _runStarts;
    private readonly AlignedMatrix<float> _gainPowers;
    private readonly AlignedMatrix<float> _userPowers;
    private readonly ComplexMatrix _userWaves;
    private readonly ComplexMatrix _userGains;
    private readonly ComplexMatrix _pilotWeights;
    private readonly ComplexMatrix _runSums;
    private readonly ComplexMatrix _runTurns;
    private readonly ComplexMatrix _sums;
    private readonly AlignedMatrix<float> _inverseNorms;
    private readonly AlignedMatrix<float> _handicaps;
    private readonly AlignedMatrix<float> _scores;
    private readonly AlignedMatrix<int> _winners;
    private double _reach;
    private bool _isSweep;
    private bool _isPrepared;
    private int _pilots;
    private int _runs;
    private int _dopplers;
    private (double Low, double High) _dopplerHz;

    public GridScanner(PathLayout layout, SearchWindow window)
    {
        SearchSize size = window.Size;
        int maxPilots = size.WindowPilots;
        AntennaArray array = layout.Link.Users[layout.User].Array;
        (_layout, _window) = (layout, window);
        _grid = new SurfaceGrid(layout, size);
        int columns = _grid.MaxColumns;
        _cosines = size.Axis.Cover(-1, 1, layout.RadiansPer(Parameter.UserCosine));
        _userWaves = new ComplexMatrix(array.Antennas, _cosines.Length);
        var departures = new SourceTable(_cosines.Length);
        Array.ForEach(_cosines, cosine => departures.Add(new Bearing(cosine, 0, 0)));
        Wavefronts.OfAntennas(layout.Link.Carrier, array).Tabulate(departures, 0, array.Antennas, _userWaves);

        _pilotSeconds = new double[maxPilots];
        _runStarts = new int[maxPilots + 1];
        _gainPowers = new AlignedMatrix<float>(maxPilots, ColumnBlock);
        _userPowers = new AlignedMatrix<float>(_cosines.Length, maxPilots);
        _userGains = new ComplexMatrix(maxPilots, _cosines.Length);
        _pilotWeights = new ComplexMatrix(_cosines.Length, maxPilots);
        _runSums = new ComplexMatrix(CosineBlock * maxPilots, ColumnBlock);
        _runTurns = new ComplexMatrix(MaxDopplers, maxPilots);
        _sums = new ComplexMatrix(MaxDopplers, ColumnBlock);
        _inverseNorms = new AlignedMatrix<float>(_grid.Lines * _cosines.Length, columns);
        _handicaps = new AlignedMatrix<float>(_cosines.Length, MaxDopplers);
        _scores = new AlignedMatrix<float>(_grid.Lines, columns);
        _winners = new AlignedMatrix<int>(_grid.Lines, columns);
    }

    /// <summary>How many Doppler shifts the window tells apart, roughly.</summary>
    public int Dopplers => _dopplers;

    /// <summary>Of a sweep: the most energy that any source of unit gain gives.</summary>
    public double BestLitGain { get; private set; }

    /// <summary>
    /// Follows the window, which has been loaded for a task. Most of the work waits for the first scan.
    /// </summary>
    /// <param name="reach">How many times nearer than the link's minimum range sources are sought.</param>
    public void Reset(in SearchTask task, double reach)
    {
        (_reach, _isSweep, _dopplerHz, _pilots, _isPrepared) =
            (reach, task.IsSweep, task.DopplerHz, _window.PilotCount, false);
        TensorPrimitives.ConvertChecked<float, double>(_window.Seconds[.._pilots], _pilotSeconds);
        double radiansPerHz = Math.Tau * TensorPrimitives.StdDev<double>(_pilotSeconds.AsSpan(0, _pilots));
        _dopplers = Math.Min(MaxDopplers, SearchAxis.Coarse.Count(_dopplerHz.High - _dopplerHz.Low, radiansPerHz));
        if (_isSweep)
        {
            Prepare();
        }
    }

    /// <summary>Scores the grid. Each source keeps only its best user cosine and Doppler shift.</summary>
    /// <param name="matched">See <see cref="ResidualProfile.Matched"/>.</param>
    public void Scan(ComplexMatrix matched, int delay, in DopplerTrend trend, double energyPerNat)
    {
        Prepare();
        WorkCounter.Add((PointMultiplyAdds * _dopplers * _grid.Lines * _grid.Columns * _cosines.Length)
            + (ScalarMultiplyAdds * _cosines.Length * (_pilots + (2 * _dopplers))));
        for (int cosine = 0; cosine < _cosines.Length; cosine++)
        {
            for (int doppler = 0; doppler < _dopplers; doppler++)
            {
                double hz = SearchAxis.Point(_dopplerHz.Low, _dopplerHz.High, doppler, _dopplers);
                _handicaps[cosine, doppler] = _dopplers < 4
                    ? 0
                    : (float)(energyPerNat * trend.Cost(_cosines[cosine], hz));
            }
        }

        // The conjugate of the sum is formed, so that the grid's gains serve as they are.
        double middleHz = (_dopplerHz.Low + _dopplerHz.High) / 2;
        for (int pilot = 0; pilot < _pilots; pilot++)
        {
            Complex value = Complex.Conjugate(matched[delay, pilot]) * _window.Weights[pilot]
                * Complex.FromPolarCoordinates(1, Math.Tau * middleHz * _pilotSeconds[pilot]);
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                _pilotWeights[cosine, pilot] = _userGains[pilot, cosine] * value;
            }
        }

        _scores.FirstRows(_grid.Lines).Clear();
        for (int line = 0; line < _grid.Lines; line++)
        {
            for (int column = 0; column < _grid.Columns; column += ColumnBlock)
            {
                for (int cosine = 0; cosine < _cosines.Length; cosine += CosineBlock)
                {
                    ScanBlock(line, column, Math.Min(ColumnBlock, _grid.Columns - column), cosine);
                }
            }
        }
    }

    /// <summary>Offers every source that scores above a floor to a shortlist, as a path with no delay.</summary>
    public void Nominate(Shortlist shortlist)
    {
        float floor = 0.25f * TensorPrimitives.Max<float>(_scores.FirstRows(_grid.Lines));
        for (int line = 0; line < _grid.Lines; line++)
        {
            ReadOnlySpan<float> scores = _scores.Row(line)[.._grid.Columns];
            for (int column = 0; column < scores.Length; column++)
            {
                bool peak = scores[column] > floor && shortlist.MayTake(scores[column])
                    && (column == 0 || scores[column] >= scores[column - 1])
                    && (column == scores.Length - 1 || scores[column] >= scores[column + 1]);
                if (peak && _grid.TryPathAt(line, column, out PathState path))
                {
                    (int cosine, int doppler) = Math.DivRem(_winners[line, column], MaxDopplers);
                    path[Parameter.UserCosine] = _cosines[cosine];
                    path[Parameter.DopplerHz] = SearchAxis.Point(_dopplerHz.Low, _dopplerHz.High, doppler, _dopplers);
                    path.Gain = GainAt(line, column, cosine, path[Parameter.DopplerHz]);
                    shortlist.Offer(path, scores[column]);
                }
            }
        }
    }

    // The least-squares gain, at the window's reference time.
    private Complex GainAt(int line, int column, int cosine, double dopplerHz)
    {
        double fromMiddleHz = dopplerHz - ((_dopplerHz.Low + _dopplerHz.High) / 2);
        Complex sum = 0;
        for (int run = 0; run < _runs; run++)
        {
            Complex part = 0;
            for (int pilot = _runStarts[run]; pilot < _runStarts[run + 1]; pilot++)
            {
                part += _pilotWeights[cosine, pilot] * _grid.Gains[(_grid.SlotOf(pilot) * _grid.Lines) + line, column];
            }

            sum += part * Complex.FromPolarCoordinates(1, Math.Tau * fromMiddleHz * RunSeconds(run));
        }

        return Complex.Conjugate(sum) * _inverseNorms[(line * _cosines.Length) + cosine, column];
    }

    private double RunSeconds(int run) => (_pilotSeconds[_runStarts[run]] + _pilotSeconds[_runStarts[run + 1] - 1]) / 2;

    private void ScanBlock(int line, int column, int columns, int firstCosine)
    {
        int cosines = Math.Min(CosineBlock, _cosines.Length - firstCosine);
        for (int run = 0; run < _runs; run++)
        {
            int first = _runStarts[run];
            MatrixProduct.Multiply(
                new MatrixCorner(_pilotWeights, firstCosine, first),
                new MatrixCorner(_grid.Gains, (_grid.SlotOf(first) * _grid.Lines) + line, column, _grid.Lines),
                new MatrixCorner(_runSums, run, 0, _runs),
                cosines,
                _runStarts[run + 1] - first,
                columns);
        }

        Span<float> scores = _scores.Row(line).Slice(column, columns);
        Span<int> winners = _winners.Row(line).Slice(column, columns);
        for (int i = 0; i < cosines; i++)
        {
            MatrixProduct.Multiply(_runTurns, new MatrixCorner(_runSums, i * _runs), _sums, _dopplers, _runs, columns);
            ReadOnlySpan<float> inverseNorms = _inverseNorms.Row((line * _cosines.Length) + firstCosine + i)[column..];
            for (int doppler = 0; doppler < _dopplers; doppler++)
            {
                KeepBest(
                    _sums.Re.Row(doppler),
                    _sums.Im.Row(doppler),
                    inverseNorms,
                    _handicaps[firstCosine + i, doppler],
                    ((firstCosine + i) * MaxDopplers) + doppler,
                    scores,
                    winners);
            }
        }
    }

    private static void KeepBest(
        ReadOnlySpan<float> re,
        ReadOnlySpan<float> im,
        ReadOnlySpan<float> inverseNorms,
        float handicap,
        int code,
        Span<float> scores,
        Span<int> winners)
    {
        for (int n = 0; n < scores.Length; n += Vector<float>.Count)
        {
            Vector<float> x = new(re[n..]), y = new(im[n..]), best = new(scores[n..]);
            Vector<float> score =
                (((x * x) + (y * y)) * new Vector<float>(inverseNorms[n..])) - new Vector<float>(handicap);
            Vector<int> better = Vector.GreaterThan(score, best);
            Vector.ConditionalSelect(better, score, best).CopyTo(scores[n..]);
            Vector.ConditionalSelect(better, Vector.Create(code), new Vector<int>(winners[n..])).CopyTo(winners[n..]);
        }
    }

    private void Prepare()
    {
        if (_isPrepared)
        {
            return;
        }

        _isPrepared = true;
        _grid.Compute(_window, _reach);
        int first = 0;
        foreach (Observation frame in _window.Frames)
        {
            MatrixProduct.Multiply(
                frame.Precoders,
                _userWaves,
                new MatrixCorner(_userGains, first),
                frame.PilotCount,
                _userWaves.Rows,
                _cosines.Length);
            first += frame.PilotCount;
        }

        for (int pilot = 0; pilot < _pilots; pilot++)
        {
            for (int cosine = 0; cosine < _cosines.Length; cosine++)
            {
                _userPowers[cosine, pilot] = (float)(_userGains[pilot, cosine] * _window.Weights[pilot]).Power();
            }
        }

        for (int line = 0; line < _grid.Lines; line++)
        {
            for (int column = 0; column < _grid.Columns; column += ColumnBlock)
            {
                WriteNorms(line, column, Math.Min(ColumnBlock, _grid.Columns - column));
            }
        }

        BestLitGain = _isSweep ? LargestNorm() : 0;
        InvertNorms((SweepDimShare * BestLitGain) + (1e-4 * _window.RandomGain / _layout.Link.Surface.Elements));
        PrepareRuns();
    }

    private void WriteNorms(int line, int column, int columns)
    {
        for (int pilot = 0; pilot < _pilots; pilot++)
        {
            int row = (_grid.SlotOf(pilot) * _grid.Lines) + line;
            ReadOnlySpan<float> re = _grid.Gains.Re.Row(row).Slice(column, columns);
            ReadOnlySpan<float> im = _grid.Gains.Im.Row(row).Slice(column, columns);
            TensorPrimitives.Multiply(re, re, _gainPowers.Row(pilot));
            TensorPrimitives.MultiplyAdd(im, im, _gainPowers.Row(pilot)[..columns], _gainPowers.Row(pilot));
        }

        for (int cosine = 0; cosine < _cosines.Length; cosine++)
        {
            Span<float> norms = NormsOf((line * _cosines.Length) + cosine).Slice(column, columns);
            norms.Clear();
            RowCombination.Add<float>(_userPowers.Row(cosine)[.._pilots], _gainPowers, 0, 0, columns, norms);
        }
    }

    private Span<float> NormsOf(int row) => _inverseNorms.Row(row)[.._grid.Columns];

    private double LargestNorm()
    {
        double largest = double.Epsilon;
        for (int row = 0; row < _inverseNorms.Rows; row++)
        {
            largest = Math.Max(largest, TensorPrimitives.Max<float>(NormsOf(row)[SurfaceGrid.DirectColumns..]));
        }

        return largest;
    }

    // A point that the beams all but miss would take a huge gain to explain anything, so its score is held down.
    private void InvertNorms(double leastNorm)
    {
        for (int row = 0; row < _inverseNorms.Rows; row++)
        {
            Span<float> norms = NormsOf(row);
            float direct = norms[0];
            TensorPrimitives.Add(norms, (float)leastNorm + 1e-30f, norms);
            norms[0] = (1.0001f * direct) + 1e-30f;
            TensorPrimitives.Reciprocal(norms, norms);
        }
    }

    // A run also ends where the grid's ring of pilots wraps.
    private void PrepareRuns()
    {
        double halfRangeHz = (_dopplerHz.High - _dopplerHz.Low) / 2;
        _runs = 0;
        for (int first = 0, end; first < _pilots; first = end)
        {
            end = first + 1;
            while (end < _pilots && _grid.SlotOf(end) > 0
                && Math.Tau * halfRangeHz * Math.Abs(_pilotSeconds[end] - _pilotSeconds[first]) <= RunRadians)
            {
                end++;
            }

            (_runStarts[_runs], _runStarts[_runs + 1]) = (first, end);
            for (int doppler = 0; doppler < _dopplers; doppler++)
            {
                double hz = SearchAxis.Point(-halfRangeHz, halfRangeHz, doppler, _dopplers);
                _runTurns[doppler, _runs] = Complex.FromPolarCoordinates(1, Math.Tau * hz * RunSeconds(_runs));
            }

            _runs++;
        }
    }
}
