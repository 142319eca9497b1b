using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Beamforming.Paper;

/// <summary>Makes one pattern of many beams, as strong as can be and all about as strong as each other.</summary>
/// <remarks>
/// A weighted sum of the beams is projected on the states that the array can set. Each weight then moves by what its
/// beam lacks of a common gain. The phases start at random, so that no two pilots see the paths alike.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BalancedBeams
{
    private const int MaxBeams = 1024;
    private const int MaxWeights = 1 << 21;

    /// <summary>Each beam is asked for this much more than the beams now have, which raises the total.</summary>
    private const double OverRelaxation = 1.1;

    /// <summary>Less than 1, because the rings of one direction overlap and so correct each other too.</summary>
    private const double StepShare = 0.6;

    private readonly Wavefronts _wavefronts;
    private readonly BeamQuantiser _quantiser;
    private readonly MultiBeamSettings _settings;
    private readonly SeededRandom _random;
    private readonly ComplexMatrix _beams;
    private readonly ComplexMatrix _weights;
    private readonly ComplexMatrix _pattern;
    private readonly Complex[] _gains;

    /// <param name="beams">The most beams that will be asked for. A very large array has room for fewer.</param>
    public BalancedBeams(
        Wavefronts wavefronts, BeamQuantiser quantiser, int beams, MultiBeamSettings settings, SeededRandom random)
    {
        (_wavefronts, _quantiser, _settings, _random) = (wavefronts, quantiser, settings, random);
        int capacity = Math.Min(Math.Min(beams, MaxBeams), MaxWeights / wavefronts.Elements);
        _beams = new ComplexMatrix(capacity, wavefronts.Elements);
        _weights = new ComplexMatrix(1, capacity);
        _pattern = new ComplexMatrix(2, wavefronts.Elements);
        _gains = new Complex[capacity];
    }

    public int Count { get; private set; }

    public int Room => _gains.Length - Count;

    /// <summary>Forgets all beams but the first few.</summary>
    public void Keep(int count) => Count = count;

    public void Add(Bearing source)
    {
        _beams.Re.PaddedRow(Count).Clear();
        _beams.Im.PaddedRow(Count).Clear();
        _wavefronts.AddBeam(source, Complex.One, _beams, Count++);
    }

    public void Design(Span<byte> states)
    {
        if (Count == 0)
        {
            _quantiser.Scatter(_random, states);
            return;
        }

        for (int q = 0; q < Count; q++)
        {
            _weights[0, q] = _random.NextPhasor() / Math.Sqrt(Count);
        }

        int iteration = 0;
        do
        {
            MatrixProduct.Multiply(_weights, _beams, _pattern, 1, Count, _beams.Columns, add: false);
            _quantiser.Quantise(_pattern, 0, states);
        }
        while (++iteration < _settings.Iterations && !Reweigh(states));
    }

    // Returns whether the beams are already in balance.
    private bool Reweigh(ReadOnlySpan<byte> states)
    {
        _quantiser.Realise(states, _pattern, 1);
        double mean = 1e-30;
        for (int q = 0; q < Count; q++)
        {
            _gains[q] = SplitComplex.Correlate(_beams, q, _pattern, 1);
            mean += _gains[q].Power() / Count;
        }

        bool balanced = true;
        for (int q = 0; q < Count; q++)
        {
            double power = _gains[q].Power();
            Complex wanted = _gains[q] * OverRelaxation * Math.Sqrt(mean / Math.Max(power, 1e-30));
            _weights[0, q] += (wanted - _gains[q]) * StepShare / _beams.Columns;
            balanced &= Math.Abs((power / mean) - 1) < _settings.Imbalance;
        }

        return balanced;
    }
}
