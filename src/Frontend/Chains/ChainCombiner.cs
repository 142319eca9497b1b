using System.Numerics;
using MathNet.Numerics;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Chains;

/// <summary>Combines the chains of a pilot into one value for each subcarrier, with the least noise.</summary>
/// <remarks>
/// With each chain's noise scaled to 1, chain r sees <c>d_r = e_r B_r</c> times the wanted value, e_r being its gain.
/// Half of the best chain's noise is taken to arise before the combiners, so the noise covariance C has ones on its
/// diagonal and <c>e_r conj(e_s) correlation(r, s) / 2</c> elsewhere, with the largest |e_r| scaled to 1. The best
/// unbiased estimate is <c>q^H y / (d^H q)</c> with <c>q = C^-1 d</c>, and its variance is <c>1 / (d^H q)</c>.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class ChainCombiner(int chainCount, int subcarriers, CombinerResponse response)
{
    private const double SharedNoise = 0.5;

    // Below this a combiner's null has swallowed the sample, and rounding is all that is left.
    private const float MinWeight = 1e-4f;

    private readonly Complex[] _gains = new Complex[chainCount];
    private readonly double[] _whitening = new double[chainCount];
    private readonly bool[] _used = new bool[chainCount];
    private readonly Complex[,] _inverse = new Complex[chainCount, chainCount];
    private readonly ComplexMatrix _filters = new(chainCount, subcarriers);
    private readonly ComplexMatrix _information = new(1, subcarriers);
    private readonly AlignedMatrix<float> _weights = new(1, subcarriers);
    private double _fullInformation;
    private long _designedVersion;

    /// <summary>
    /// The noise of a combined sample of weight 1, over that which the best chain shares with no other.
    /// </summary>
    public double OwnNoiseGain { get; private set; }

    /// <summary>Takes the gains and noise levels that hold for the next frame.</summary>
    public void StartFrame(ReadOnlySpan<Chain> chains)
    {
        double best = 0, bestGain = 0;
        foreach (Chain chain in chains)
        {
            best = Math.Max(best, chain.IsUsable ? chain.Gain.Magnitude / Math.Sqrt(chain.Noise) : 0);
            bestGain = Math.Max(bestGain, chain.IsUsable ? chain.Gain.MagnitudeSquared() : 0);
        }

        double shared = response.SharesAntennas ? SharedNoise : 0, sum = 0;
        for (int r = 0; r < chainCount; r++)
        {
            // A working chain that this frame lacks counts as a good one, so that a weight of 1 keeps its meaning.
            _whitening[r] = chains[r].IsUsable ? 1 / (best * Math.Sqrt(chains[r].Noise)) : 0;
            _gains[r] = chains[r].Gain * _whitening[r];
            double power = chains[r].IsUsable ? _gains[r].MagnitudeSquared() : 1;
            sum += chains[r].Health == ChainHealth.Working ? power / (1 - (shared * power)) : 0;
        }

        // d^H C^-1 d with every combiner aimed at the surface, by the Sherman-Morrison formula.
        _fullInformation = sum / (1 + (shared * sum));
        OwnNoiseGain = 1 / ((1 - shared) * bestGain * _fullInformation);
        _designedVersion = -1;
    }

    /// <summary>
    /// Writes each subcarrier's weight, and its value times that weight, whose noise is thus the same on all.
    /// A value is <c>response.Unit</c> times what arrives at the array, pilot symbol included.
    /// </summary>
    /// <param name="clipped">Whether samples had to be given up because they clipped.</param>
    /// <returns>False if no working chain brought this pilot.</returns>
    public bool Combine(
        ChainSamples samples, int pilot, RowLanes weighted, Span<Vector<float>> weights, out bool clipped)
    {
        if (!ChooseChains(samples, pilot, out clipped))
        {
            return false;
        }

        response.Select(samples, pilot);
        if (_designedVersion != response.Version)
        {
            Design();
        }

        weighted.Clear();
        _weights.Lanes(0).CopyTo(weights);
        for (int r = 0; r < chainCount; r++)
        {
            if (_used[r])
            {
                RowLanes row = samples.Row(pilot, r);
                weighted.AddConjugateProduct(_filters.Lanes(r), row);
                for (int v = 0; clipped && v < row.Length; v++)
                {
                    weights[v] &= Vector.GreaterThan<float>(row.Power(v), Vector<float>.Zero);
                }
            }
        }

        return true;
    }

    /// <summary>Leaves out the chains that clipped, unless all did.</summary>
    private bool ChooseChains(ChainSamples samples, int pilot, out bool allClipped)
    {
        bool any = false;
        allClipped = true;
        for (int r = 0; r < chainCount; r++)
        {
            allClipped &= !HasSamples(r) || samples.IsClipped(pilot, r);
        }

        for (int r = 0; r < chainCount; r++)
        {
            bool used = HasSamples(r) && (allClipped || !samples.IsClipped(pilot, r));
            _designedVersion = used == _used[r] ? _designedVersion : -1;
            _used[r] = used;
            any |= used;
        }

        return any;

        bool HasSamples(int chain) => _whitening[chain] > 0 && samples.Power(pilot, chain) > 0;
    }

    private void Design()
    {
        _designedVersion = response.Version;
        InvertCovariance();
        RowLanes information = _information.Lanes(0);
        information.Clear();
        for (int r = 0; r < chainCount; r++)
        {
            // The filter is conj(e_r) q_r for now, so that its product with conj(B_r) adds up to d^H q.
            RowLanes filter = _filters.Lanes(r);
            filter.Clear();
            for (int s = 0; s < chainCount && _used[r]; s++)
            {
                if (_used[s])
                {
                    filter.AddScaled(Complex.Conjugate(_gains[r]) * _inverse[r, s] * _gains[s], response.Gain(s));
                }
            }

            information.AddConjugateProduct(response.Gain(r), filter);
        }

        Span<Vector<float>> weights = _weights.Lanes(0);
        for (int v = 0; v < weights.Length; v++)
        {
            Vector<float> weight = Vector.SquareRoot(information.Re[v] / (float)_fullInformation);
            Vector<float> heard = Vector.GreaterThan<float>(weight, new Vector<float>(MinWeight));
            weights[v] = heard & weight;
            information.Re[v] = heard & (weight / information.Re[v]);
        }

        for (int r = 0; r < chainCount; r++)
        {
            if (_used[r])
            {
                FinishFilter(_filters.Lanes(r), _whitening[r] / Complex.Conjugate(_gains[r]), information.Re);
            }
        }
    }

    private static void FinishFilter(RowLanes filter, Complex factor, ReadOnlySpan<Vector<float>> scales)
    {
        float factorRe = (float)factor.Real, factorIm = (float)factor.Imaginary;
        for (int v = 0; v < filter.Length; v++)
        {
            Vector<float> re = filter.Re[v] * scales[v], im = filter.Im[v] * scales[v];
            filter.Re[v] = (re * factorRe) - (im * factorIm);
            filter.Im[v] = (re * factorIm) + (im * factorRe);
        }
    }

    /// <summary>Gauss-Jordan elimination in place. No eigenvalue is under a half, so it needs no pivoting.</summary>
    private void InvertCovariance()
    {
        for (int r = 0; r < chainCount; r++)
        {
            for (int s = 0; s < chainCount; s++)
            {
                Complex shared = SharedNoise * _gains[r] * Complex.Conjugate(_gains[s]) * response.Correlation(r, s);
                _inverse[r, s] = r == s ? 1 : _used[r] && _used[s] ? shared : 0;
            }
        }

        for (int pivot = 0; pivot < chainCount; pivot++)
        {
            double scale = 1 / _inverse[pivot, pivot].Real;
            _inverse[pivot, pivot] = 1;
            for (int s = 0; s < chainCount; s++)
            {
                _inverse[pivot, s] *= scale;
            }

            for (int r = 0; r < chainCount; r++)
            {
                if (r != pivot)
                {
                    Complex factor = _inverse[r, pivot];
                    _inverse[r, pivot] = 0;
                    for (int s = 0; s < chainCount; s++)
                    {
                        _inverse[r, s] -= factor * _inverse[pivot, s];
                    }
                }
            }
        }
    }
}
