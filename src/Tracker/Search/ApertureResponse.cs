using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>What each pilot of a window makes of one source on one array, with its derivatives.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class ApertureResponse
{
    // The counted work of one point's geometry.
    private const int PointMultiplyAdds = 1500;

    private readonly SearchWindow _window;
    private readonly double[] _frequencyRatios;
    private readonly double _turnsPerMetre;
    private readonly int _maxParts;
    private readonly AlignedMatrix<float> _turns;
    private readonly AlignedMatrix<float> _slopes;
    private readonly ComplexMatrix _waves;
    private readonly ComplexMatrix _drifting;

    /// <param name="derivatives">How many are ever wanted, of those by u, by the inverse range and by v.</param>
    public ApertureResponse(PathLayout layout, SearchWindow window, int points, int derivatives)
    {
        (_window, _maxParts) = (window, 1 + derivatives);
        _frequencyRatios = new SquintBasis(layout.Link, layout.User).FrequencyRatios;
        _turnsPerMetre = 1 / layout.Link.Carrier.WavelengthMetres;
        (_turns, _slopes) = (new AlignedMatrix<float>(Nodes, points), new AlignedMatrix<float>(3, points));
        _waves = new ComplexMatrix(_maxParts * Nodes, points);
        _drifting = new ComplexMatrix(points, window.Size.WindowPilots);
        Sums = new ComplexMatrix(_maxParts * Nodes, window.Size.WindowPilots);
    }

    /// <summary>
    /// <c>[part][squint node][pilot]</c>. Part 0 is the response; the others are its derivatives over j.
    /// </summary>
    public ComplexMatrix Sums { get; }

    private int Nodes => _frequencyRatios.Length;

    /// <param name="perSecond">How fast u and v change.</param>
    public void Compute(Aperture aperture, Bearing source, (double U, double V) perSecond, bool withDerivatives)
    {
        int points = aperture.Points.Length, parts = withDerivatives ? _maxParts : 1;
        Measure(aperture, source);
        for (int q = 0; q < Nodes; q++)
        {
            Phasors.Ramp(_turns.PaddedRow(q), 1, 0, _waves, q);
            for (int part = 1; part < parts; part++)
            {
                float minusK = (float)(-Math.Tau * _turnsPerMetre * _frequencyRatios[q]);
                Scale(_waves.Re.PaddedRow(q), part, minusK, _waves.Re.PaddedRow((part * Nodes) + q));
                Scale(_waves.Im.PaddedRow(q), part, minusK, _waves.Im.PaddedRow((part * Nodes) + q));
            }
        }

        Sums.Reshape(Sums.Rows, _window.PilotCount);
        ComplexMatrix weights = perSecond == default ? aperture.Weights : Drift(aperture, perSecond);
        MatrixProduct.Multiply(_waves, weights, Sums, parts * Nodes, points, _window.PilotCount);
        WorkCounter.Add(PointMultiplyAdds * points);
    }

    /// <summary>Stands in for an array that the path misses.</summary>
    public void Bypass()
    {
        Sums.Reshape(Sums.Rows, _window.PilotCount);
        Sums.ClearRows(Sums.Rows);
        Sums.Re.FirstRows(Nodes).Fill(1);
    }

    // The slopes are those of the excess path length, as in Wavefronts.
    private void Measure(Aperture aperture, Bearing source)
    {
        for (int n = 0; n < aperture.Points.Length; n++)
        {
            (double x, double y, double fixedMetres) = aperture.Points[n];
            double excess = source.ExcessMetres(x, y);
            double slope = -1 / Math.Max(0.01, 1 + (source.InverseRangePerMetre * excess));
            _slopes[0, n] = (float)(x * slope);
            _slopes[1, n] = (float)(((excess * excess) - (x * x) - (y * y)) * slope / 2);
            _slopes[2, n] = (float)(y * slope);
            for (int q = 0; q < Nodes; q++)
            {
                double metres = (_frequencyRatios[q] * (excess + fixedMetres)) - aperture.FocusMetres[n];
                _turns[q, n] = (float)(-metres * _turnsPerMetre);
            }
        }
    }

    private void Scale(ReadOnlySpan<float> wave, int part, float factor, Span<float> scaled)
    {
        ReadOnlySpan<float> slopes = _slopes.PaddedRow(part - 1);
        for (int n = 0; n < wave.Length; n += Vector<float>.Count)
        {
            (new Vector<float>(wave[n..]) * new Vector<float>(slopes[n..]) * factor).CopyTo(scaled[n..]);
        }
    }

    // A source that moves gives each point a Doppler shift of its own.
    private ComplexMatrix Drift(Aperture aperture, (double U, double V) perSecond)
    {
        _drifting.Reshape(_drifting.Rows, _window.PilotCount);
        for (int n = 0; n < aperture.Points.Length; n++)
        {
            double metresPerSecond = (_slopes[0, n] * perSecond.U) + (_slopes[2, n] * perSecond.V);
            Phasors.Ramp(_window.Seconds, -metresPerSecond * _turnsPerMetre, 0, _drifting, n);
            SplitComplex.Multiply(aperture.Weights, n, _drifting, n);
        }

        return _drifting;
    }
}
