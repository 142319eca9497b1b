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
    // Unrelated chains reach a given Count * Coherence with a chance of exp(-that).
    private const double AgreementThreshold = 12;
    private const double CloseCoherence = 0.9;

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

    /// <summary>Whether the two chains carry the same signal.</summary>
    public readonly bool Agrees => !IsEmpty && (Count * Coherence > AgreementThreshold || Coherence > CloseCoherence);

    /// <summary><c>g_r / g_a</c>, with no allowance for noise.</summary>
    public readonly Complex PlainRatio =>
        Complex.FromPolarCoordinates(Math.Sqrt(_energy / _anchorEnergy), _cross.Phase);

    /// <summary>
    /// The variance of the noise that the two chains do not share, if both have as much of it. It is the smaller
    /// eigenvalue of their covariance, which no signal reaches, and rests on <c>Count - 1</c> readings.
    /// </summary>
    public readonly double OwnNoise
    {
        get
        {
            double own = _energy / _anchorArrayGain, anchors = _anchorEnergy / _arrayGain;
            double determinant = own * anchors * (1 - Coherence), half = (own + anchors) / 2;
            return determinant / (half + Math.Sqrt(Math.Max((half * half) - determinant, 0))) * Count / (Count - 1);
        }
    }

    /// <summary>How much more of the surface's wave the chain's combiner takes in than the anchor's.</summary>
    public readonly double RelativeArrayGain => _arrayGain / _anchorArrayGain;

    public readonly double Snr(Chain chain) => (_energy / (_anchorArrayGain * chain.Noise)) - 1;

    public readonly double AnchorSnr(Chain anchor) => (_anchorEnergy / (_arrayGain * anchor.Noise)) - 1;

    /// <summary>Returns the comparison with another cross product, as when a delay has been taken out.</summary>
    public readonly ChainComparison WithCross(Complex cross) => this with { _cross = cross };

    /// <summary>Whether the chains are less coherent than they would be if they shared none of their noise.</summary>
    /// <param name="tolerance">An incoherence that is allowed on top.</param>
    public readonly bool DiffersBeyondNoise(Chain chain, Chain anchor, double tolerance)
    {
        double signalShares = Math.Max(1 - (_anchorArrayGain * chain.Noise / _energy), 0)
            * Math.Max(1 - (_arrayGain * anchor.Noise / _anchorEnergy), 0);
        return Coherence + tolerance < signalShares * signalShares;
    }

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
