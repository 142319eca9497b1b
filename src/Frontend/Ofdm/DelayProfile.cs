using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>The power of some responses over delay, from 0 to where the comb repeats.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DelayProfile
{
    private const int Oversampling = 3;

    // A path counts from this share of the strongest, and from this many times the noise.
    private const double MinShare = 0.01, MinNoiseRatio = 20;

    private readonly Comb _comb;
    private readonly PartialTransform _transform;
    private readonly ComplexMatrix _bins;
    private readonly int[] _places;
    private readonly double[] _taper;
    private readonly double[] _power;
    private readonly double[] _sorted;

    /// <summary>The profile of one path at delay 0, with a peak of 1.</summary>
    private readonly double[] _onePath;
    private readonly double _sidelobeShare;

    public DelayProfile(Comb comb)
    {
        IReadOnlyList<int> subcarriers = comb.User.PilotSubcarriers;
        _comb = comb;
        _places = [.. subcarriers.Select(subcarrier => (subcarrier - subcarriers[0]) / comb.Step)];
        _taper = [.. _places.Select(place => Math.Pow(double.SinPi((place + 1.0) / (_places[^1] + 2)), 2))];
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(Oversampling * (_places[^1] + 1)));
        _transform = new PartialTransform(size, Enumerable.Range(0, size).Select(delay => (size - delay) % size));
        _bins = new ComplexMatrix(1, size);
        (_power, _sorted) = (new double[size], new double[size]);

        var flat = new ComplexMatrix(1, comb.Count);
        flat.Re.Row(0).Fill(1);
        AddRow(flat, 0, strip: false);
        _onePath = [.. _power.Select(power => power / _power[0])];
        int edge = 1;
        while (edge < size / 2 && _onePath[edge + 1] < _onePath[edge])
        {
            edge++;
        }

        _sidelobeShare = _onePath[edge..((size / 2) + 1)].Max();
    }

    private double StepSamples => _comb.AliasSamples / _power.Length;

    public void Clear() => Array.Clear(_power);

    /// <summary>Adds some chains of a response that still holds the pilot symbols.</summary>
    public void Add(ComplexMatrix response, int[] chains)
    {
        foreach (int chain in chains)
        {
            AddRow(response, chain, strip: true);
        }
    }

    /// <summary>Starts afresh, and returns the delay nearest to 0 at which the one row of a matrix peaks.</summary>
    public double PeakOf(ComplexMatrix cross)
    {
        Clear();
        AddRow(cross, 0, strip: false);
        return _comb.Count == 1 ? 0 : Turn.Nearest(Strongest() * StepSamples, 0, _comb.AliasSamples);
    }

    /// <summary>Returns the delay of the first path: of its aliases, the one nearest to an expected delay.</summary>
    /// <returns>Null if no path stands out.</returns>
    /// <remarks>
    /// The first path is the one after the longest stretch without any. It is timed by its rising edge, so that a
    /// stronger path close behind cannot hide it.
    /// </remarks>
    public double? FirstPath(double expectedSamples)
    {
        _power.CopyTo(_sorted, 0);
        Array.Sort(_sorted);
        double peak = _sorted[^1], noise = _sorted[_sorted.Length / 4];
        double share = Math.Max(Math.Max(MinShare, 3 * _sidelobeShare), MinNoiseRatio * noise / peak);
        if (share is not < 0.7)
        {
            return null;
        }

        int size = _power.Length, strongest = Strongest(), first = strongest, longest = 0, quiet = 0;
        for (int i = strongest + 1; i <= strongest + size; i++)
        {
            bool isPath = _power[i % size] >= share * peak;
            (longest, first) = isPath && quiet > longest ? (quiet, i) : (longest, first);
            quiet = isPath ? 0 : quiet + 1;
        }

        double edge = first - Crossing(_power[first % size], _power[(first + size - 1) % size], share * peak);
        int width = Array.FindIndex(_onePath, power => power < share) - 1;
        double rise = width + Crossing(_onePath[width], _onePath[width + 1], share);
        return Turn.Nearest((edge + rise) * StepSamples, expectedSamples, _comb.AliasSamples);
    }

    /// <summary>Returns how far from a point above a level towards one below it the level is crossed.</summary>
    private static double Crossing(double above, double below, double level) =>
        (Math.Sqrt(above) - Math.Sqrt(level)) / (Math.Sqrt(above) - Math.Sqrt(below));

    private int Strongest() => TensorPrimitives.IndexOfMax<double>(_power);

    private void AddRow(ComplexMatrix values, int row, bool strip)
    {
        _transform.Input.ClearRows(1);
        for (int m = 0; m < _places.Length; m++)
        {
            Complex value = strip ? values[row, m] / _comb.User.PilotSymbols[m] : values[row, m];
            _transform.Input[0, _places[m]] = value * _taper[m];
        }

        _transform.Run(_bins, 0);
        for (int i = 0; i < _power.Length; i++)
        {
            _power[i] += _bins[0, i].Power();
        }
    }
}
