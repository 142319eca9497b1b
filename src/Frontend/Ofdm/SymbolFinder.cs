using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.IntegralTransforms;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Finds a user's waveform in a run of samples, knowing neither its frequency offset nor its timing.</summary>
/// <remarks>
/// A repeated symbol is a row of spectral lines, which gives the offset up to a whole number of lines. Correlation
/// then gives a timing for each such number. It cannot choose between them, since a Zadoff-Chu sequence that is shifted
/// in frequency looks delayed. The right one is that which leaves the empty bins empty and matches its prefix.
/// This runs once for a stream, and after a break in it, so it allocates.
/// </remarks>
internal sealed class SymbolFinder
{
    // Two oscillators of 25 ppm each.
    private const double OffsetShare = 50e-6;

    // A timing between two samples costs the right candidate up to this much of its correlation.
    private const double CandidateShare = 0.4;

    private readonly Comb _comb;
    private readonly DelayProfile _profile;
    private readonly int _period;
    private readonly int _prefix;
    private readonly double _maxFrequency;
    private readonly double _minCorrelation;
    private readonly int[] _emptyBins;

    /// <summary>The transform of one period of the waveform.</summary>
    private readonly Complex[] _lines;

    public SymbolFinder(Link link, Comb comb, DelayProfile profile)
    {
        Carrier carrier = link.Carrier;
        (_comb, _profile, _period, _prefix) = (comb, profile, carrier.SymbolSamples(), carrier.CyclicPrefixSamples);
        _lines = Transformed(PilotWaveform.Of(carrier, comb.User));
        _emptyBins =
        [
            .. Enumerable.Range(0, carrier.SubcarrierCount)
                .Except(link.Users.SelectMany(user => user.PilotSubcarriers)).Select(carrier.BinOf),
        ];

        // One subcarrier further on, the same sequence may be another user's.
        double offsetHz = Math.Max(link.Propagation.MaxFrequencyOffsetHz, OffsetShare * carrier.CenterHz);
        _maxFrequency =
            Math.Min(offsetHz / carrier.SampleRateHz(), link.Users.Count > 1 ? 0.5 / carrier.SubcarrierCount : 0.25);
        _minCorrelation = Math.Min(0.15, 12.0 / comb.Count) / link.Users.Count;
    }

    /// <summary>Returns the frequency offset, and where in the run a transform should start.</summary>
    /// <param name="samples">Whole periods, two or more, <c>[sample][chain]</c>.</param>
    /// <returns>Null if none of the chains to be searched holds the waveform.</returns>
    public (double Frequency, double Position)? Find(ReadOnlySpan<Complex32> samples, int chains, int[] searched)
    {
        (Complex[] Samples, double Frequency, double PeakToMean) best = ([], 0, 0);
        foreach (int chain in searched)
        {
            Complex[] run = Chain(samples, chains, chain);
            (double frequency, double peakToMean) = FindLines(run);
            best = peakToMean > best.PeakToMean ? (run, frequency, peakToMean) : best;
        }

        if (best.PeakToMean == 0)
        {
            return null;
        }

        var folded = new Complex[_period];
        for (int n = 0; n < best.Samples.Length; n++)
        {
            folded[n % _period] += best.Samples[n] * Turn.Of(-best.Frequency * n);
        }

        return Choose(folded, best.Frequency) is { } found ? (found.Frequency, Place(found)) : null;
    }

    private static Complex[] Transformed(Complex[] values)
    {
        Fourier.Forward(values, FourierOptions.Default);
        return values;
    }

    private Complex[] Chain(ReadOnlySpan<Complex32> samples, int chains, int chain)
    {
        var run = new Complex[samples.Length / chains];
        Complex mean = 0;
        for (int n = 0; n < run.Length; n++)
        {
            run[n] = samples[(n * chains) + chain].ToComplex();
            mean += run[n] / run.Length;
        }

        // The receiver's own leakage at 0 Hz can outweigh all lines. It can go unless the comb has a subcarrier there.
        bool usesCentre = _comb.User.PilotSubcarriers.Contains(_comb.Carrier.SubcarrierCount / 2);
        return usesCentre ? run : [.. run.Select(sample => sample - mean)];
    }

    private (double Frequency, double PeakToMean) FindLines(Complex[] run)
    {
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)(2 * run.Length));
        var padded = new Complex[size];
        run.CopyTo(padded, 0);
        double[] spectrum = [.. Transformed(padded).Select(value => value.Magnitude)];
        double strongest = _lines.Max(line => line.Magnitude);
        (int Bin, double Weight)[] lines =
        [
            .. _lines.Select((line, q) => (Bin: (int)Math.Round((double)q * size / _period), Weight: line.Magnitude))
                .Where(line => line.Weight > 0.3 * strongest),
        ];
        double Score(int shift) => lines.Sum(line => line.Weight * spectrum[(line.Bin + shift) & (size - 1)]);

        int reach = (int)Math.Ceiling(_maxFrequency * size);
        int peak = Enumerable.Range(-reach, (2 * reach) + 1).MaxBy(Score);
        double low = Score(peak - 1), top = Score(peak), high = Score(peak + 1), curvature = (2 * top) - low - high;
        double between = curvature > 0 ? Math.Clamp((high - low) / (2 * curvature), -0.5, 0.5) : 0;
        return ((peak + between) / size, top / spectrum.Average());
    }

    private Candidate? Choose(Complex[] folded, double frequency)
    {
        Complex[] spectrum = Transformed([.. folded]);
        double energies = spectrum.Sum(value => value.Power()) * _lines.Sum(line => line.Power());
        List<(int Shift, int Start, double Correlation)> peaks = [];
        int min = Math.Min(0, (int)Math.Ceiling((-_maxFrequency - frequency) * _period));
        for (int shift = min; shift <= Math.Max(0, (_maxFrequency - frequency) * _period); shift++)
        {
            Complex[] match =
                [.. _lines.Select((line, q) => spectrum[Turn.Wrap(q + shift, _period)] * Complex.Conjugate(line))];
            Fourier.Inverse(match, FourierOptions.NoScaling);
            int start = Enumerable.Range(0, _period).MaxBy(lag => match[lag].Power());
            peaks.Add((shift, start, match[start].Power() / energies));
        }

        double correlation = peaks.Max(peak => peak.Correlation);
        if (correlation is double.NaN || correlation < _minCorrelation)
        {
            return null;
        }

        Candidate[] candidates =
        [
            .. peaks.Where(peak => peak.Correlation >= CandidateShare * correlation)
                .Select(peak => Examine(folded, frequency, peak.Shift, peak.Start)),
        ];

        // Where noise leaves the choice open, the smaller offset is the likelier.
        double threshold = (candidates.Min(candidate => candidate.StrayEnergy) * (1 + (1 / Math.Sqrt(_period))))
            + (1e-6 * folded.Sum(value => value.Power()));
        return candidates.Where(candidate => candidate.StrayEnergy <= threshold)
            .MinBy(candidate => Math.Abs(candidate.Frequency));
    }

    /// <param name="start">Where the strongest path's cyclic prefix starts.</param>
    private Candidate Examine(Complex[] folded, double frequency, int shift, int start)
    {
        Complex[] symbol =
        [
            .. Enumerable.Range(start, _period)
                .Select(n => folded[n % _period] * Turn.Of(-(double)shift * n / _period)),
        ];

        // The prefix's ends are left out, since other paths reach them from the neighbouring symbols.
        int size = _period - _prefix, skipped = _prefix - (_prefix / 4);
        Complex[] bins = Transformed(symbol[skipped..(skipped + size)]);
        double strayEnergy = _emptyBins.Sum(bin => bins[bin].Power());
        for (int n = _prefix / 2; n < _prefix - (_prefix / 8); n++)
        {
            strayEnergy += (symbol[n] - symbol[n + size]).Power() / 2;
        }

        return new Candidate(frequency + ((double)shift / _period), start + skipped, bins, strayEnergy);
    }

    private double Place(Candidate found)
    {
        var response = new ComplexMatrix(1, _comb.Count);
        double unit = found.Bins.Max(bin => bin.Magnitude);
        for (int m = 0; m < _comb.Count; m++)
        {
            response[0, m] = found.Bins[_comb.Carrier.BinOf(_comb.User.PilotSubcarriers[m])] / unit;
        }

        _profile.Clear();
        _profile.Add(response, [0]);

        // The first path is no later than the strongest.
        double strongest = _prefix / 4, expected = strongest + (2 * _comb.ResolutionSamples) - (_comb.AliasSamples / 2);
        return found.Start + (_profile.FirstPath(expected) ?? strongest) - _comb.MarginSamples;
    }

    /// <param name="Bins">The transform that starts at <paramref name="Start"/>.</param>
    /// <param name="StrayEnergy">The energy that a symbol at this frequency and timing should not have.</param>
    private sealed record Candidate(double Frequency, int Start, Complex[] Bins, double StrayEnergy);
}
