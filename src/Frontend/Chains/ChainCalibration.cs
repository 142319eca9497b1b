using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Frontend.Noise;

namespace XlIrsRx.Frontend.Chains;

/// <summary>Learns from one user's pilots which chains work, and each one's gain and noise.</summary>
/// <remarks>
/// In each frame, every chain is compared with the anchor: the working chain of the best SNR. One thread at a time.
/// Only construction allocates.
/// </remarks>
internal sealed class ChainCalibration(Link link, int user, NoiseMeter meter, CombinerResponse response)
{
    // In standard deviations of a measured SNR: a signal is present above the first, and absent below the second.
    private const double PresentSigmas = 10;
    private const double AbsentSigmas = 4;

    // Gains are meant to be constant; this much forgetting in each frame lets them drift with temperature.
    private const double ForgettingFactor = 0.95;

    // Caps a frame's precision, so that a noiseless one is not remembered for ever.
    private const double MinIncoherence = 1e-4;

    // Noise that rises by this factor in one frame may be interference from a direction with gains of its own.
    private const double NoiseJump = 4;

    private readonly Chain[] _chains =
        [.. Enumerable.Range(0, link.BaseStation.Chains).Select(_ => new Chain(meter.CreateEstimator()))];

    private readonly ChainComparison[] _comparisons = new ChainComparison[link.BaseStation.Chains];
    private readonly ChainAligner _aligner = new(link, user, response);
    private bool _noiseJumped;

    public ReadOnlySpan<Chain> Chains => _chains;

    /// <summary>Takes the chains' delays and the interference out of a frame, and learns from what is left.</summary>
    public void Learn(ChainSamples samples)
    {
        _aligner.RemoveDelays(samples);
        meter.Screen(samples, _chains);
        MeasureNoise(samples);
        Array.Clear(_comparisons);
        int best = Best(usableOnly: false), anchor = Best(usableOnly: true);
        if (best < 0)
        {
            return;
        }

        if (anchor >= 0)
        {
            anchor = LearnFrom(anchor, samples);
        }

        if (anchor < 0 ? CanBeAnchor(best, samples) : ShouldReplaceAnchor(best, anchor))
        {
            StartFrom(best);
            LearnFrom(best, samples);
        }

        ReferToFirstWorking();
    }

    /// <summary>Returns the noise of a chain that the others do not share, from how the working ones differ.</summary>
    public (double Variance, double Readings) OwnNoise()
    {
        double sum = 0, readings = 0, most = 0;
        for (int index = 0; index < _chains.Length; index++)
        {
            ChainComparison comparison = _comparisons[index];
            if (_chains[index].IsUsable && !comparison.IsEmpty && comparison.Count > 1)
            {
                sum += comparison.OwnNoise * (comparison.Count - 1);
                readings += comparison.Count - 1;
                most = Math.Max(most, comparison.Count - 1);
            }
        }

        // Every comparison has the anchor's noise in it, so they are not counted as independent.
        return (sum / Math.Max(readings, 1), most);
    }

    private static bool GaveOnlyZeros(ChainSamples samples, int chain, int anchor)
    {
        bool zeros = false;
        for (int pilot = 0; pilot < samples.PilotCount; pilot++)
        {
            if (samples.HasArrived(pilot, chain) && !samples.IsAllZero(pilot, chain))
            {
                return false;
            }

            zeros |= samples.HasArrived(pilot, chain) && samples.Power(pilot, anchor) > 0
                && samples.Combiners(pilot).Lanes(chain).Peak() > 0;
        }

        return zeros;
    }

    private void MeasureNoise(ChainSamples samples)
    {
        _noiseJumped = false;
        for (int index = 0; index < _chains.Length; index++)
        {
            Chain chain = _chains[index];
            double sum = 0;
            int rows = 0;
            for (int pilot = 0; pilot < samples.PilotCount; pilot++)
            {
                float power = samples.IsComparable(pilot, index) ? samples.Power(pilot, index) : 0;
                sum += power;
                rows += power > 0 ? 1 : 0;
                if (samples.IsWhole(pilot, index) && !samples.IsDisturbed(pilot))
                {
                    meter.AddChain(chain.NoiseEstimator, samples, pilot, index);
                }
            }

            chain.Power = sum / Math.Max(rows, 1);

            // Where it cannot be read, the chains are taken to have one noise level, too low to bias their gains.
            double before = chain.NoiseEstimator.Variance(samples.Unit);
            double noise = chain.NoiseEstimator.EndFrame(samples.Unit, chain.Power);
            chain.Noise = meter.ReadsChains ? noise : 1e-7;
            _noiseJumped |= meter.ReadsChains && before > 0
                && chain.NoiseEstimator.Variance(samples.Unit) > NoiseJump * before;
        }
    }

    /// <summary>Returns the chain of the best SNR in this frame, or -1.</summary>
    private int Best(bool usableOnly)
    {
        int best = -1;
        double bestRatio = 0;
        for (int index = 0; index < _chains.Length; index++)
        {
            Chain chain = _chains[index];
            if ((usableOnly ? chain.IsUsable : chain.Power > 0) && chain.Power / chain.Noise > bestRatio)
            {
                (best, bestRatio) = (index, chain.Power / chain.Noise);
            }
        }

        return best;
    }

    /// <summary>When no working chain brought samples, any other will do, but a dead one needs a signal.</summary>
    private bool CanBeAnchor(int best, ChainSamples samples) => _chains[best].Health != ChainHealth.Dead
        || (_chains[best].Power / _chains[best].Noise) - 1 > PresentSigmas * SnrDeviation(best, samples.Subcarriers);

    /// <summary>Whether a chain that is left out has the signal, and the anchor has not.</summary>
    private bool ShouldReplaceAnchor(int best, int anchor)
    {
        ChainComparison comparison = _comparisons[best];
        return _chains[best].Health is ChainHealth.Unknown or ChainHealth.Dead && !comparison.IsEmpty
            && comparison.Snr(_chains[best]) > PresentSigmas * SnrDeviation(best, comparison.Count)
            && comparison.Snr(_chains[best]) > 4 * comparison.AnchorSnr(_chains[anchor]);
    }

    /// <summary>Returns the standard deviation of the SNR that is measured on a chain which has only noise.</summary>
    private double SnrDeviation(int chain, double sampleCount) =>
        Math.Sqrt((1 / sampleCount) + (1 / Math.Max(_chains[chain].NoiseEstimator.Readings, 1)));

    private void StartFrom(int anchor)
    {
        foreach (Chain chain in _chains)
        {
            chain.Health = chain.Health == ChainHealth.Dead ? ChainHealth.Dead : ChainHealth.Unknown;
            chain.GainPrecision = 0;
        }

        _chains[anchor].Health = ChainHealth.Working;
        _chains[anchor].Gain = Complex.One;
    }

    /// <summary>Compares the chains with an anchor, and returns the one that it ended with.</summary>
    private int LearnFrom(int anchor, ChainSamples samples)
    {
        CompareWith(anchor, samples);
        if (!_noiseJumped && _aligner.Align(samples, _chains, _comparisons, anchor))
        {
            anchor = _chains[anchor].IsUsable ? anchor : Best(usableOnly: true);
            CompareWith(anchor, samples);
        }

        for (int chain = 0; chain < _chains.Length; chain++)
        {
            if (!_comparisons[chain].IsEmpty)
            {
                UpdateHealthAndGain(chain, _chains[anchor]);
            }
            else if (GaveOnlyZeros(samples, chain, anchor))
            {
                _chains[chain].Health = ChainHealth.Dead;
            }
        }

        return anchor;
    }

    private void CompareWith(int anchor, ChainSamples samples)
    {
        Array.Clear(_comparisons);
        for (int pilot = 0; pilot < samples.PilotCount; pilot++)
        {
            if (!samples.IsComparable(pilot, anchor))
            {
                continue;
            }

            response.Select(samples, pilot);
            for (int chain = 0; chain < _chains.Length; chain++)
            {
                if (chain != anchor && samples.Power(pilot, chain) > 0)
                {
                    _comparisons[chain].Add(
                        samples.Row(pilot, chain), response.Gain(chain),
                        samples.Row(pilot, anchor), response.Gain(anchor));
                }
            }
        }
    }

    private void UpdateHealthAndGain(int index, Chain anchor)
    {
        Chain chain = _chains[index];
        ChainComparison comparison = _comparisons[index];
        double snr = comparison.Snr(chain), deviation = SnrDeviation(index, comparison.Count);
        double expectedSnr = comparison.AnchorSnr(anchor) * Math.Min(comparison.RelativeArrayGain, 1);
        if (expectedSnr > PresentSigmas * deviation && snr < Math.Min(AbsentSigmas * deviation, expectedSnr / 4))
        {
            chain.Health = ChainHealth.Dead;
            return;
        }

        double coherence = comparison.Coherence;
        if (!comparison.Agrees || chain.Health == ChainHealth.Unsteady
            || (chain.Health == ChainHealth.Working && _noiseJumped)
            || (chain.Health == ChainHealth.Dead && snr < PresentSigmas * deviation))
        {
            return;
        }

        double kept = chain.Health == ChainHealth.Working ? ForgettingFactor * chain.GainPrecision : 0;
        double added = comparison.Count * coherence / (1 - coherence + MinIncoherence);
        Complex measured = comparison.GainRatio(chain, anchor) * anchor.Gain;
        chain.Gain = ((kept * chain.Gain) + (added * measured)) / (kept + added);
        chain.GainPrecision = kept + added;
        chain.Health = ChainHealth.Working;

        // The evidence ties both chains, and the anchor may be another one in the next frame.
        anchor.GainPrecision = Math.Max(anchor.GainPrecision, chain.GainPrecision);
    }

    private void ReferToFirstWorking()
    {
        Complex? reference = null;
        foreach (Chain chain in _chains)
        {
            if (chain.Health == ChainHealth.Working)
            {
                reference ??= chain.Gain;
                chain.Gain /= reference.Value;
            }
        }
    }
}
