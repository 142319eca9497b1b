using System.Numerics;
using MathNet.Numerics;

namespace XlIrsRx.Frontend.Chains;

/// <summary>How a chain r compares with an anchor chain a, over the samples of a frame that both have.</summary>
/// <remarks>
/// Without noise, <c>y_r B_a = (g_r / g_a) y_a B_r</c> whatever the channel is, and nothing is divided by a B that
/// may vanish. Each side's energy, less its noise, gives the ratio's magnitude; their product gives its phase.
/// </remarks>
internal struct ChainComparison
{
    private Complex _cross;
    private double _energy;
    private double _anchorEnergy;
    private double _arrayGain;
    private double _anchorArrayGain;

    public double Count { get; private set; }

    /// <summary>Whether there is anything to compare.</summary>
    public readonly bool IsEmpty => _energy == 0 || _anchorEnergy == 0 || _arrayGain == 0 || _anchorArrayGain == 0;

    /// <summary>The squared correlation coefficient: about <c>1 / Count</c> between unrelated chains.</summary>
    public readonly double Coherence => Math.Min(_cross.MagnitudeSquared() / (_energy * _anchorEnergy), 1);

    /// <summary>How much more of the surface's wave the chain's combiner takes in than the anchor's.</summary>
    public readonly double RelativeArrayGain => _arrayGain / _anchorArrayGain;

    public readonly double Snr(Chain chain) => (_energy / (_anchorArrayGain * chain.Noise)) - 1;

    public readonly double AnchorSnr(Chain anchor) => (_anchorEnergy / (_arrayGain * anchor.Noise)) - 1;

    /// <summary>Returns <c>g_r / g_a</c>.</summary>
    public readonly Complex GainRatio(Chain chain, Chain anchor)
    {
        // In deep noise the differences mean nothing, and the floors leave the plain ratio of energies.
        double signal = Math.Max(_energy - (_anchorArrayGain * chain.Noise), _energy / 4);
        double anchorSignal = Math.Max(_anchorEnergy - (_arrayGain * anchor.Noise), _anchorEnergy / 4);
        return _cross * (Math.Sqrt(signal / anchorSignal) / _cross.Magnitude);
    }

    /// <summary>Adds one pilot. Samples that are zero in either chain, as clipped ones are, do not count.</summary>
    public void Add(RowLanes samples, RowLanes gain, RowLanes anchorSamples, RowLanes anchorGain)
    {
        Vector<float> crossRe = default, crossIm = default, energy = default, anchorEnergy = default;
        Vector<float> arrayGain = default, anchorArrayGain = default, count = default;
        for (int v = 0; v < samples.Length; v++)
        {
            Vector<float> weaker = Vector.MinNative(samples.Power(v), anchorSamples.Power(v));
            Vector<float> present = Vector.GreaterThan<float>(weaker, Vector<float>.Zero) & Vector<float>.One;
            (Vector<float> re, Vector<float> im) = samples.Times(anchorGain, v);
            (Vector<float> anchorRe, Vector<float> anchorIm) = anchorSamples.Times(gain, v);
            crossRe += (re * anchorRe) + (im * anchorIm);
            crossIm += (im * anchorRe) - (re * anchorIm);
            energy += present * ((re * re) + (im * im));
            anchorEnergy += present * ((anchorRe * anchorRe) + (anchorIm * anchorIm));
            arrayGain += present * gain.Power(v);
            anchorArrayGain += present * anchorGain.Power(v);
            count += present;
        }

        _cross += new Complex(Vector.Sum(crossRe), Vector.Sum(crossIm));
        _energy += Vector.Sum(energy);
        _anchorEnergy += Vector.Sum(anchorEnergy);
        _arrayGain += Vector.Sum(arrayGain);
        _anchorArrayGain += Vector.Sum(anchorArrayGain);
        Count += Vector.Sum(count);
    }
}
