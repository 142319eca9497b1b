using System.Numerics.Tensors;
using MathNet.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>Averages one user's symbols over a window, through whatever the oscillators do meanwhile.</summary>
/// <remarks>
/// The window is cut into segments too short for phase or timing to move. Each is folded and transformed, then turned
/// and shifted onto the sum of those before it. The mean of those corrections is put back at the end, and their slopes
/// are the frequency offset and the drift. One thread at a time. Only a window's result is allocated.
/// </remarks>
internal sealed class WindowAverager
{
    // Clocks 20 ppm apart slide by a sixth of a sample in the first, which costs under 1% at the band's edge.
    private const double SegmentSamples = 8192, SegmentSeconds = 0.5e-3;

    private readonly Comb _comb;
    private readonly SymbolClock _clock;
    private readonly int _chains;
    private readonly int[] _syncChains;
    private readonly int _period;
    private readonly SymbolFolder _folder;
    private readonly ComplexMatrix _segment;
    private readonly ComplexMatrix _sum;
    private readonly ComplexMatrix _cross;
    private Progress _progress;

    /// <param name="syncChains">The chains on which phase and timing are followed.</param>
    public WindowAverager(Comb comb, SymbolClock clock, int chains, int[] syncChains)
    {
        (_comb, _clock, _chains, _syncChains, _period) =
            (comb, clock, chains, syncChains, comb.Carrier.SymbolSamples());
        _folder = new SymbolFolder(comb, chains);
        (_segment, _sum) = (new ComplexMatrix(chains, comb.Count), new ComplexMatrix(chains, comb.Count));
        _cross = new ComplexMatrix(1, comb.Count);
    }

    /// <summary>
    /// Whether some segments were coherent with the sum and some were not, as after an unmarked loss of samples.
    /// </summary>
    public bool HasSlipped => _progress.MaxCoherence > 0.8 && _progress.MinCoherence < 0.3;

    /// <param name="symbols">Two or more.</param>
    public void Open(long start, long symbols)
    {
        double longest = Math.Min(SegmentSamples, SegmentSeconds * _comb.Carrier.SampleRateHz()) / _period;
        long segments = Math.Clamp((long)Math.Ceiling(symbols / Math.Ceiling(longest)), 2, symbols);
        _progress = new Progress { Start = start, Symbols = symbols, Segments = segments, MinCoherence = 1 };
        _folder.Tune(_clock.Frequency, origin: symbols * _period / 2.0);
        _sum.ClearRows(_chains);

        // A NaN of an earlier window would otherwise remain in the rows' padding.
        _segment.ClearRows(_chains);
    }

    /// <summary>Takes the window's next samples, <c>[sample][chain]</c>.</summary>
    public void Add(ReadOnlySpan<Complex32> samples)
    {
        while (!samples.IsEmpty)
        {
            long end = Boundary(_progress.Done + 1) * _period;
            int count = (int)Math.Min(samples.Length / _chains, end - _progress.Samples);
            _folder.Add(_progress.Samples, samples[..(count * _chains)]);
            samples = samples[(count * _chains)..];
            _progress.Samples += count;
            if (_progress.Samples == end)
            {
                EndSegment();
            }
        }
    }

    /// <summary>Returns the mean, once all samples have been added.</summary>
    public WindowEstimate Close(WindowKind kind, bool reacquired)
    {
        double symbols = _progress.Symbols, values = _syncChains.Length * _comb.Count;
        double time = _progress.Start + (_progress.Samples / 2.0);
        double energy = Comb.Energy(_sum, _syncChains) / (symbols * symbols);

        // The noise variance of one value of one symbol. Single precision sets its floor.
        double noise = Math.Max(
            (_progress.Energy - (energy * symbols)) / ((_progress.Segments - 1) * values), 1e-7 * energy / values);
        double snr = (energy / noise) - (values / symbols);
        Measured frequency = _progress.Phases.Slope(1 / (2 * snr * Math.Tau * Math.Tau));
        double delayVariance = 1 / (2 * snr * Math.Tau * Math.Tau * _comb.FrequencyVariance);
        Measured drift = _progress.Delays.Slope(delayVariance);

        var response = new ComplexMatrix(_chains, _comb.Count);
        float scale = (float)(1 / (symbols * Math.Sqrt(_comb.Carrier.SubcarrierCount)));
        TensorPrimitives.Multiply(_sum.Re.FirstRows(_chains), scale, response.Re.FirstRows(_chains));
        TensorPrimitives.Multiply(_sum.Im.FirstRows(_chains), scale, response.Im.FirstRows(_chains));
        _comb.Remove(new Offset(-_progress.Phases.Mean, -_progress.Delays.Mean), response);
        return new WindowEstimate(kind, time, _clock.PositionAt(time), response)
        {
            // Aligning segments of pure noise also gives some coherent gain. The threshold lies above that.
            IsDetected = snr * symbols / _progress.Segments > 8 + (6 * Math.Sqrt(values / _progress.Segments)),
            Frequency = frequency with { Value = _clock.Frequency + frequency.Value },
            Drift = drift with { Value = _clock.Drift + drift.Value },
            DelayVariance = delayVariance / symbols,
            IsReacquired = reacquired,
        };
    }

    /// <summary>Returns the symbol at which a segment starts.</summary>
    private long Boundary(long segment) => (long)((Int128)segment * _progress.Symbols / _progress.Segments);

    private void EndSegment()
    {
        long first = Boundary(_progress.Done), symbols = Boundary(_progress.Done + 1) - first;
        double centre = (first + (symbols / 2.0)) * _period;
        double position = _clock.PositionAt(_progress.Start + centre) + _progress.Offset.Samples
            - Turn.Wrap(_progress.Start, _period);
        position = double.IsFinite(position) ? position : 0;
        _folder.Transform(Turn.Wrap((long)Math.Round(position), _period), _segment);
        _comb.Remove(new Offset(_progress.Offset.Turns, position - Math.Round(position)), _segment);
        double energy = Comb.Energy(_segment, _syncChains);
        if (_progress.Done++ > 0)
        {
            Comb.Cross(_sum, _segment, _syncChains, _cross);
            (Offset step, double overlap) = _comb.Match(_cross, 0);
            _comb.Remove(step, _segment);
            _progress.Offset = new Offset(_progress.Offset.Turns + step.Turns, _progress.Offset.Samples + step.Samples);
            double coherence = overlap > 0 ? overlap * overlap / (energy * Comb.Energy(_sum, _syncChains)) : 0;
            _progress.MinCoherence = Math.Min(_progress.MinCoherence, coherence);
            _progress.MaxCoherence = Math.Max(_progress.MaxCoherence, coherence);
        }

        _progress.Energy += energy / symbols;
        _progress.Phases.Add(centre, _progress.Offset.Turns, symbols);
        _progress.Delays.Add(centre, _progress.Offset.Samples, symbols);
        Span<float> re = _sum.Re.FirstRows(_chains), im = _sum.Im.FirstRows(_chains);
        TensorPrimitives.Add(re, _segment.Re.FirstRows(_chains), re);
        TensorPrimitives.Add(im, _segment.Im.FirstRows(_chains), im);
    }

    private struct Progress
    {
        public long Start;
        public long Symbols;
        public long Segments;
        public long Samples;
        public long Done;

        /// <summary>The phase and timing of the last segment, relative to the first.</summary>
        public Offset Offset;
        public LineFit Phases;
        public LineFit Delays;

        /// <summary>The sum of the segments' energies, each over its number of symbols.</summary>
        public double Energy;
        public double MinCoherence;
        public double MaxCoherence;
    }
}
