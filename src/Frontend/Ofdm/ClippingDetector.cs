using MathNet.Numerics;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>
/// Tells whether the raw samples of a window were clipped, at whatever level the radio has its limit.
/// </summary>
/// <remarks>
/// Clipping piles values up at the largest and smallest I and Q. A clean periodic waveform repeats its peaks too, so
/// they count only if I and Q have exactly the same ones, or if two of the four are at full scale. The waveform is
/// periodic, so a window's start is enough. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class ClippingDetector(int chains)
{
    private const int ExaminedSamples = 4096;

    // With this share of its values clipped, a Gaussian signal's distortion is about 30 dB under it.
    private const double MaxClippedShare = 0.005;

    // A signal of fewer quantisation steps than this has equal peaks by chance.
    private const int MinLevels = 50;

    /// <summary>For each chain: I, -I, Q and -Q.</summary>
    private readonly Peak[] _peaks = new Peak[4 * chains];

    /// <summary>For each chain, the smallest change from one sample to the next, other than none.</summary>
    private readonly float[] _steps = new float[chains];
    private int _samples;

    public bool IsClipped
    {
        get
        {
            for (int chain = 0; chain < chains; chain++)
            {
                if (IsChainClipped(chain))
                {
                    return true;
                }
            }

            return false;
        }
    }

    public void Clear()
    {
        Array.Clear(_peaks);
        Array.Fill(_steps, float.PositiveInfinity);
        _samples = 0;
    }

    /// <summary>Takes the window's next samples, <c>[sample][chain]</c>.</summary>
    public void Add(ReadOnlySpan<Complex32> samples)
    {
        int count = Math.Min(samples.Length / chains, ExaminedSamples - _samples);
        _samples += count;
        for (int chain = 0; chain < chains; chain++)
        {
            Span<Peak> peaks = _peaks.AsSpan(4 * chain, 4);
            for (int i = chain; i < count * chains; i += chains)
            {
                (float re, float im) = (samples[i].Real, samples[i].Imaginary);
                peaks[0].Add(re);
                peaks[1].Add(-re);
                peaks[2].Add(im);
                peaks[3].Add(-im);
                Complex32 change = i < chains ? Complex32.Zero : samples[i] - samples[i - chains];
                NoteStep(chain, Math.Abs(change.Real));
                NoteStep(chain, Math.Abs(change.Imaginary));
            }
        }
    }

    private void NoteStep(int chain, float step) =>
        _steps[chain] = step > 0 && step < _steps[chain] ? step : _steps[chain];

    private bool IsChainClipped(int chain)
    {
        ReadOnlySpan<Peak> peaks = _peaks.AsSpan(4 * chain, 4);
        (int atFullScale, int hitsAtFullScale, int hits) = (0, 0, 0);
        foreach (Peak peak in peaks)
        {
            // The largest of an 8-bit converter's values is 127 / 128.
            bool isFullScale = peak is { Value: > 0.99f and < 1.0001f, Hits: > 1 };
            atFullScale += isFullScale ? 1 : 0;
            hitsAtFullScale += isFullScale ? peak.Hits : 0;
            hits += peak.Hits;
        }

        bool shareLimits = peaks[0].Value == peaks[2].Value && peaks[1].Value == peaks[3].Value
            && Math.Min(peaks[0].Value, peaks[1].Value) > MinLevels * _steps[chain];
        int clipped = shareLimits ? hits - peaks.Length : atFullScale > 1 ? hitsAtFullScale : 0;
        return clipped > MaxClippedShare * 2 * _samples;
    }

    /// <summary>The largest value so far, and how many have been equal to it.</summary>
    private struct Peak
    {
        public float Value { get; private set; }

        public int Hits { get; private set; }

        public void Add(float value)
        {
            if (value >= Value)
            {
                (Hits, Value) = (value == Value ? Hits + 1 : 1, value);
            }
        }
    }
}
