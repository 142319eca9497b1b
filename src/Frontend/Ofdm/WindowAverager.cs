using System.Numerics.Tensors;
using MathNet.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Averages one user's symbols over a window, through whatever the oscillators do meanwhile.</summary>
/// <remarks>
/// The window is cut into stretches too short for phase or timing to move. Each is folded and transformed, then turned
/// and shifted onto the sum of those before it. The mean of those corrections is put back at the end, and their slopes
/// are the frequency offset and the drift. One thread at a time. Only a window's result is allocated.
/// </remarks>
internal sealed class WindowAverager
{
    // Clocks 20 ppm apart slide by a sixth of a sample in the first, which costs under 1% at the band's edge.
    private const double StretchSamples = 8192, StretchSeconds = 0.5e-3;

    private readonly Comb _comb;
    private readonly SymbolClock _clock;
    private readonly int _chains;
    private readonly int[] _guides;
    private readonly int _period;
    private readonly SymbolFolder _folder;
    private readonly ComplexMatrix _stretch;
    private readonly ComplexMatrix _sum;
    private readonly ComplexMatrix _cross;
    private Progress _now;

    /// <param name="guides">The chains on which phase and timing are followed.</param>
    public WindowAverager(Comb comb, SymbolClock clock, int chains, int[] guides)
    {
        (_comb, _clock, _chains, _guides, _period) = (comb, clock, chains, guides, comb.Carrier.SymbolSamples());
        _folder = new SymbolFolder(comb, chains);
        (_stretch, _sum) = (new ComplexMatrix(chains, comb.Count), new ComplexMatrix(chains, comb.Count));
        _cross = new ComplexMatrix(1, comb.Count);
    }

    /// <summary>
    /// Whether some stretches were plainly like the others and some were not: the stream broke unmarked.
    /// </summary>
    public bool IsBroken => _now.MaxAlike > 0.8 && _now.MinAlike < 0.3;

    /// <param name="symbols">Two or more.</param>
    public void Open(long start, long symbols)
    {
        double longest = Math.Min(StretchSamples, StretchSeconds * _comb.Carrier.SampleRateHz()) / _period;
        long stretches = Math.Clamp((long)Math.Ceiling(symbols / Math.Ceiling(longest)), 2, symbols);
        _now = new Progress { Start = start, Symbols = symbols, Stretches = stretches, MinAlike = 1 };
        _folder.Tune(_clock.Frequency, origin: symbols * _period / 2.0);
        _sum.ClearRows(_chains);

        // A NaN would live on in the padding.
        _stretch.ClearRows(_chains);
    }

    /// <summary>Takes the window's next samples, <c>[sample][chain]</c>.</summary>
    public void Add(ReadOnlySpan<Complex32> samples)
    {
        while (!samples.IsEmpty)
        {
            long end = Boundary(_now.Done + 1) * _period;
            int count = (int)Math.Min(samples.Length / _chains, end - _now.Samples);
            _folder.Add(_now.Samples, samples[..(count * _chains)]);
            samples = samples[(count * _chains)..];
            _now.Samples += count;
            if (_now.Samples == end)
            {
                EndStretch();
            }
        }
    }

    /// <summary>Returns the mean, once all samples have been added.</summary>
    public Reading Close(WindowKind kind, bool fresh)
    {
        double symbols = _now.Symbols, values = _guides.Length * _comb.Count, time = _now.Start + (_now.Samples / 2.0);
        double energy = Comb.Energy(_sum, _guides) / (symbols * symbols);

        // For one value of one symbol. Single precision sets the floor.
        double noise =
            Math.Max((_now.Energy - (energy * symbols)) / ((_now.Stretches - 1) * values), 1e-7 * energy / values);
        double snr = (energy / noise) - (values / symbols);
        Measured turning = _now.Phases.Slope(1 / (2 * snr * Math.Tau * Math.Tau));
        double delayVariance = 1 / (2 * snr * Math.Tau * Math.Tau * _comb.FrequencyVariance);
        Measured sliding = _now.Delays.Slope(delayVariance);

        var response = new ComplexMatrix(_chains, _comb.Count);
        float scale = (float)(1 / (symbols * Math.Sqrt(_comb.Carrier.SubcarrierCount)));
        TensorPrimitives.Multiply(_sum.Re.FirstRows(_chains), scale, response.Re.FirstRows(_chains));
        TensorPrimitives.Multiply(_sum.Im.FirstRows(_chains), scale, response.Im.FirstRows(_chains));
        _comb.Remove(new Offset(-_now.Phases.Mean, -_now.Delays.Mean), response);
        return new Reading(kind, time, _clock.PositionAt(time), response)
        {
            // Noise that is turned onto its own sum gathers too, but not this much.
            IsAudible = snr * symbols / _now.Stretches > 8 + (6 * Math.Sqrt(values / _now.Stretches)),
            Frequency = turning with { Value = _clock.Frequency + turning.Value },
            Drift = sliding with { Value = _clock.Drift + sliding.Value },
            DelayVariance = delayVariance / symbols,
            IsFresh = fresh,
        };
    }

    /// <summary>Returns the symbol at which a stretch starts.</summary>
    private long Boundary(long stretch) => (long)((Int128)stretch * _now.Symbols / _now.Stretches);

    private void EndStretch()
    {
        long first = Boundary(_now.Done), symbols = Boundary(_now.Done + 1) - first;
        double centre = (first + (symbols / 2.0)) * _period;
        double position = _clock.PositionAt(_now.Start + centre) + _now.Offset.Samples - Turn.Wrap(_now.Start, _period);
        position = double.IsFinite(position) ? position : 0;
        _folder.Transform(Turn.Wrap((long)Math.Round(position), _period), _stretch);
        _comb.Remove(new Offset(_now.Offset.Turns, position - Math.Round(position)), _stretch);
        double energy = Comb.Energy(_stretch, _guides);
        if (_now.Done++ > 0)
        {
            Comb.Cross(_sum, _stretch, _guides, _cross);
            (Offset step, double overlap) = _comb.Match(_cross, 0);
            _comb.Remove(step, _stretch);
            _now.Offset = new Offset(_now.Offset.Turns + step.Turns, _now.Offset.Samples + step.Samples);
            double alike = overlap > 0 ? overlap * overlap / (energy * Comb.Energy(_sum, _guides)) : 0;
            (_now.MinAlike, _now.MaxAlike) = (Math.Min(_now.MinAlike, alike), Math.Max(_now.MaxAlike, alike));
        }

        _now.Energy += energy / symbols;
        _now.Phases.Add(centre, _now.Offset.Turns, symbols);
        _now.Delays.Add(centre, _now.Offset.Samples, symbols);
        Span<float> re = _sum.Re.FirstRows(_chains), im = _sum.Im.FirstRows(_chains);
        TensorPrimitives.Add(re, _stretch.Re.FirstRows(_chains), re);
        TensorPrimitives.Add(im, _stretch.Im.FirstRows(_chains), im);
    }

    private struct Progress
    {
        public long Start;
        public long Symbols;
        public long Stretches;
        public long Samples;
        public long Done;

        /// <summary>Of the last stretch from the first.</summary>
        public Offset Offset;
        public LineFit Phases;
        public LineFit Delays;

        /// <summary>The sum of the stretches' energies, each over its number of symbols.</summary>
        public double Energy;
        public double MinAlike;
        public double MaxAlike;
    }
}
