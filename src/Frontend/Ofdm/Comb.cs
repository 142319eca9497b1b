using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>
/// What a radio's clocks do to a response: it becomes <c>h[m] * exp(j 2pi (Turns - f[m] * Samples))</c>.
/// </summary>
internal readonly record struct Offset(double Turns, double Samples);

/// <summary>One user's pilot subcarriers, and the arithmetic of phase and delay on them.</summary>
/// <remarks>
/// In this namespace time is in samples, and frequency is in turns per sample. Responses are matrices of
/// <c>[chain][pilot subcarrier]</c>. One thread at a time: calls share a workspace.
/// </remarks>
internal sealed class Comb
{
    private const int NewtonSteps = 3;

    /// <summary>Rows of 1, f and f squared.</summary>
    private readonly ComplexMatrix _powers;
    private readonly ComplexMatrix _ramp;

    public Comb(Link link, int user)
    {
        (Carrier, User) = (link.Carrier, link.Users[user]);
        IReadOnlyList<int> subcarriers = User.PilotSubcarriers;
        double[] frequencies = [.. link.PilotFrequenciesHz(user).Select(hz => hz / Carrier.SampleRateHz())];
        _powers = new ComplexMatrix(3, Count);
        _ramp = new ComplexMatrix(1, Count);
        for (int m = 0; m < Count; m++)
        {
            (_powers[0, m], _powers[1, m], _powers[2, m]) = (1, frequencies[m], frequencies[m] * frequencies[m]);
        }

        double centre = frequencies.Average();
        FrequencyVariance = frequencies.Average(frequency => (frequency - centre) * (frequency - centre));
        Step = Math.Max(1, subcarriers.Aggregate(
            0, (step, next) => (int)BigInteger.GreatestCommonDivisor(step, next - subcarriers[0])));
        ResolutionSamples = (double)Carrier.SubcarrierCount / (subcarriers[^1] - subcarriers[0] + Step);
        double maxDelay = link.Propagation.MaxDelaySeconds * Carrier.SampleRateHz();
        MaxDelaySamples = Carrier.CyclicPrefixSamples > 0 ? Math.Min(maxDelay, Carrier.CyclicPrefixSamples) : maxDelay;
        MarginSamples = Math.Min(2 * ResolutionSamples, MaxDelaySamples / 4);
    }

    public Carrier Carrier { get; }

    public User User { get; }

    public int Count => User.PilotSubcarriers.Count;

    /// <summary>The greatest common divisor of the gaps between subcarriers.</summary>
    public int Step { get; }

    /// <summary>The delay after which the comb's response repeats.</summary>
    public double AliasSamples => (double)Carrier.SubcarrierCount / Step;

    /// <summary>The delay resolution: one over the comb's bandwidth.</summary>
    public double ResolutionSamples { get; }

    /// <summary>The latest delay that both the link and its cyclic prefix allow.</summary>
    public double MaxDelaySamples { get; }

    /// <summary>Where the first path is put, so that paths too weak or too close to see are not early.</summary>
    public double MarginSamples { get; }

    /// <summary>The subcarriers' spread around their mean, which sets how well a delay can be measured.</summary>
    public double FrequencyVariance { get; }

    /// <summary>Takes an offset out of every row.</summary>
    public void Remove(Offset offset, ComplexMatrix response)
    {
        Phasors.Ramp(_powers.Re.PaddedRow(1), offset.Samples, -offset.Turns, _ramp, 0);
        for (int row = 0; row < response.Rows; row++)
        {
            SplitComplex.Multiply(_ramp, 0, response, row);
        }
    }

    /// <summary>Writes the sum over some chains of <c>conj(model) * response</c> to the one row of a matrix.</summary>
    public static void Cross(ComplexMatrix model, ComplexMatrix response, int[] chains, ComplexMatrix cross)
    {
        cross.ClearRows(1);
        Span<float> re = cross.Re.PaddedRow(0), im = cross.Im.PaddedRow(0);
        foreach (int chain in chains)
        {
            ReadOnlySpan<float> aRe = model.Re.PaddedRow(chain), aIm = model.Im.PaddedRow(chain);
            ReadOnlySpan<float> bRe = response.Re.PaddedRow(chain), bIm = response.Im.PaddedRow(chain);
            for (int m = 0; m < re.Length; m += Vector<float>.Count)
            {
                Vector<float> ar = new(aRe[m..]), ai = new(aIm[m..]), br = new(bRe[m..]), bi = new(bIm[m..]);
                (new Vector<float>(re[m..]) + (ar * br) + (ai * bi)).CopyTo(re[m..]);
                (new Vector<float>(im[m..]) + (ar * bi) - (ai * br)).CopyTo(im[m..]);
            }
        }
    }

    public static double Energy(ComplexMatrix response, int[] chains)
    {
        double energy = 0;
        foreach (int chain in chains)
        {
            energy += SplitComplex.Correlate(response, chain, response, chain).Real;
        }

        return energy;
    }

    /// <summary>Returns the offset of a response from its model, and their overlap once it is removed.</summary>
    /// <param name="cross">From <see cref="Cross"/>.</param>
    /// <param name="samples">A guess at the delay, good to half a cell.</param>
    public (Offset Offset, double Overlap) Match(ComplexMatrix cross, double samples)
    {
        for (int step = 0; ; step++)
        {
            Phasors.Ramp(_powers.Re.PaddedRow(1), samples, 0, _ramp, 0);
            SplitComplex.Multiply(cross, 0, _ramp, 0);
            Complex sum = SplitComplex.Correlate(_powers, 0, _ramp, 0);
            if (step == NewtonSteps || Count == 1 || sum == 0)
            {
                return (new Offset(sum.Phase / Math.Tau, samples), sum.Magnitude);
            }

            Complex first = SplitComplex.Correlate(_powers, 1, _ramp, 0) / sum;
            Complex second = SplitComplex.Correlate(_powers, 2, _ramp, 0) / sum;
            double curvature = Math.Max(second.Real - first.Power(), FrequencyVariance / 4);
            samples -= Math.Clamp(
                first.Imaginary / (Math.Tau * curvature), -ResolutionSamples / 3, ResolutionSamples / 3);
        }
    }
}
