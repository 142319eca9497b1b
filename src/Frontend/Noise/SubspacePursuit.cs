using System.Numerics;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Frontend.Chains;

namespace XlIrsRx.Frontend.Noise;

/// <summary>
/// Finds the paths and tones that a frame has on one block of subcarriers, so that noise is the rest.
/// </summary>
/// <remarks>
/// This is simultaneous orthogonal least squares over a <see cref="BlockDictionary"/>. Each row has a noise level of
/// its own, so neither a jammed pilot nor an aimed one outvotes the others. The number of atoms is the one of the best
/// penalised likelihood. Chains may share all their noise, so only pilots count as independent.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class SubspacePursuit(BlockDictionary dictionary)
{
    private const int MaxPilots = 24;
    private const int ChainsPerPilot = 2;
    private const int MaxRows = MaxPilots * ChainsPerPilot;

    // Single precision resolves neither an atom with less than this outside the span, nor a smaller share of a row.
    private const float MinAtomEnergy = 1e-4f;
    private const float MinResidualShare = 1e-9f;

    // A tone is taken only if it scores this many times the best path, in a space large enough to tell them apart.
    private const float ToneAdvantage = 2;
    private const int MinToneDimensions = 5;

    // A tone less than 7 dB over the noise does little harm, and could be the ripple of the radio's filters.
    private const double MinToneOverNoise = 5;

    // A tone with less than this share of a sample's power would not show in that power. The signal's own is read so
    // many subcarriers to either side, and is at most so many times its mean.
    private const double MinStepShare = 0.01, MaxSignalRipple = 2;
    private const int StepReach = 3;

    private readonly ComplexMatrix _residuals = new(MaxRows, dictionary.Width);
    private readonly ComplexMatrix _correlations = new(MaxRows, dictionary.Conjugates.Columns);
    private readonly ComplexMatrix _overlaps = new(1, dictionary.Conjugates.Columns);
    private readonly ComplexMatrix _basis = new(dictionary.Width, dictionary.Width);
    private readonly ComplexMatrix _scratch = new(1, dictionary.Width);
    private readonly AlignedMatrix<float> _atomEnergies = new(1, dictionary.Conjugates.Columns);
    private readonly AlignedMatrix<float> _scores = new(1, dictionary.Conjugates.Columns);
    private readonly int[] _atoms = new int[dictionary.Width];

    // Each subcarrier's share of a row's energy, summed over the rows.
    private readonly double[] _powerShares = new double[dictionary.Width];

    // [atoms taken][row]
    private readonly float[,] _energies = new float[dictionary.Width + 1, MaxRows];
    private int _rows;
    private int _pilots;
    private int _rank;

    /// <summary>
    /// How many dimensions of the block hold only noise: the readings behind one <see cref="Measure"/>.
    /// </summary>
    public int NoiseDimensions => dictionary.Length - _rank;

    /// <summary>Fits one block.</summary>
    /// <param name="knownNoise">The noise that is expected, or 0. The search may end once it gets there.</param>
    /// <returns>False if the frame has no row that is whole.</returns>
    public bool Fit(ChainSamples samples, int block, double knownNoise)
    {
        dictionary.Select(block);
        LoadRows(samples);
        _rank = 0;
        int maxRank = _rows == 0 ? 0 : dictionary.Length - Math.Max(dictionary.Length / 8, 1);
        double evidence = 0, bestEvidence = 0;
        for (int taken = 0; taken < maxRank && ChooseAtom(taken); taken++)
        {
            Take(taken);
            evidence += LogLikelihoodGain(taken) - Significance.Unlikely(_pilots);
            if (evidence > bestEvidence)
            {
                (bestEvidence, _rank) = (evidence, taken + 1);
            }
            else if (MeanEnergy(_rank) < 1.5 * knownNoise * NoiseDimensions)
            {
                break;
            }
        }

        return _rows > 0;
    }

    /// <summary>
    /// Sets the flags of the block's subcarriers, within the whole comb's, to whether they have a tone.
    /// </summary>
    public void MarkTones(Span<bool> hasTone)
    {
        hasTone.Slice(dictionary.Start, dictionary.Length).Clear();
        for (int k = 0; k < _rank; k++)
        {
            double overNoise = 0, share = 0;
            for (int row = 0; row < _rows && _atoms[k] >= BlockDictionary.Delays; row++)
            {
                overNoise += (_energies[k, row] - _energies[k + 1, row]) * NoiseDimensions / _energies[_rank, row];
                share += (_energies[k, row] - _energies[k + 1, row]) / _energies[0, row];
            }

            if (overNoise / _rows > Math.Max(MinToneOverNoise, Significance.Certain(_pilots) / _pilots)
                && !IsStep(_atoms[k] - BlockDictionary.Delays, share))
            {
                hasTone[dictionary.Start + _atoms[k] - BlockDictionary.Delays] = true;
            }
        }
    }

    /// <summary>
    /// Returns the noise variance of a row of the whole comb: its mean power outside the fitted span.
    /// </summary>
    public double Measure(RowLanes samples)
    {
        RowLanes rest = _scratch.Lanes(0);
        CopyBlock(samples, _scratch, 0);
        Orthogonalise(rest, _rank);
        return rest.Energy() / (double)NoiseDimensions;
    }

    // Tones also patch a step of the signal across the band. But a real tone of such a size would add its power.
    private bool IsStep(int subcarrier, double toneShare)
    {
        double usualShare = (double)_rows / dictionary.Length;
        double beside = Math.Max(
            _powerShares[Math.Max(0, subcarrier - StepReach)],
            _powerShares[Math.Min(dictionary.Length - 1, subcarrier + StepReach)]);
        return toneShare > MinStepShare * usualShare
            && _powerShares[subcarrier] - Math.Min(beside, MaxSignalRipple * usualShare) < toneShare / 2;
    }

    private void CopyBlock(RowLanes samples, ComplexMatrix destination, int row)
    {
        int vectors = AlignedMatrix<float>.Padded(dictionary.Length) / Vector<float>.Count;
        RowLanes block = samples.From(dictionary.Start), copy = destination.Lanes(row);
        copy.Clear();
        new RowLanes(block.Re[..vectors], block.Im[..vectors]).CopyTo(copy);
    }

    private void Orthogonalise(RowLanes vector, int rank)
    {
        for (int k = 0; k < rank; k++)
        {
            RowLanes direction = _basis.Lanes(k);
            vector.AddScaled(-direction.Correlate(vector), direction);
        }
    }

    /// <summary>Takes the chains in turn from pilot to pilot, so that a fault of one chain is seen too.</summary>
    private void LoadRows(ChainSamples samples)
    {
        _rows = _pilots = 0;
        Array.Clear(_powerShares);
        int stride = ((samples.PilotCount - 1) / MaxPilots) + 1;
        for (int pilot = 0; pilot < samples.PilotCount; pilot += stride)
        {
            int first = _rows;
            for (int turn = 0; turn < samples.ChainCount && _rows < first + ChainsPerPilot; turn++)
            {
                int chain = ((ChainsPerPilot * _pilots) + turn) % samples.ChainCount;
                if (samples.IsWhole(pilot, chain))
                {
                    LoadRow(samples.Row(pilot, chain));
                }
            }

            _pilots += _rows > first ? 1 : 0;
        }

        _atomEnergies.Row(0).Fill(1);
    }

    private void LoadRow(RowLanes samples)
    {
        CopyBlock(samples, _residuals, _rows);
        _energies[0, _rows] = _residuals.Lanes(_rows).Energy();
        if (_energies[0, _rows] * MinResidualShare * MinAtomEnergy > 1e-36)
        {
            for (int m = 0; m < dictionary.Length; m++)
            {
                _powerShares[m] += _residuals[_rows, m].Power() / _energies[0, _rows];
            }

            Correlate(_residuals, _rows, _correlations.Lanes(_rows));
            _rows++;
        }
    }

    /// <summary>Writes a row's correlation with every atom.</summary>
    private void Correlate(ComplexMatrix matrix, int row, RowLanes destination)
    {
        destination.Clear();
        for (int m = 0; m < dictionary.Length; m++)
        {
            destination.AddScaled(matrix[row, m], dictionary.Conjugates.Lanes(m));
        }
    }

    /// <summary>Picks the atom that takes the largest shares of the rows, if any is left.</summary>
    private bool ChooseAtom(int taken)
    {
        Span<Vector<float>> scores = _scores.Lanes(0), inverses = _overlaps.Re.Lanes(0);
        ReadOnlySpan<Vector<float>> atomEnergies = _atomEnergies.Lanes(0);
        scores.Clear();
        for (int v = 0; v < scores.Length; v++)
        {
            inverses[v] = Vector.GreaterThan<float>(atomEnergies[v], new(MinAtomEnergy))
                & (Vector<float>.One / atomEnergies[v]);
        }

        for (int row = 0; row < _rows; row++)
        {
            RowLanes correlations = _correlations.Lanes(row);
            float inverseEnergy = 1 / _energies[taken, row];
            for (int v = 0; v < scores.Length; v++)
            {
                // The square stands for the rest of the series of -log(1 - share).
                Vector<float> share = correlations.Power(v) * inverses[v] * inverseEnergy;
                scores[v] += share + (share * share);
            }
        }

        ReadOnlySpan<float> all = _scores.Row(0);
        int path = IndexOfMax(all, 0, BlockDictionary.Delays);
        int tone = IndexOfMax(all, BlockDictionary.Delays, dictionary.Length);
        bool isTone = dictionary.Length - taken >= MinToneDimensions && all[tone] > ToneAdvantage * all[path];
        _atoms[taken] = isTone ? tone : path;
        return all[_atoms[taken]] > 0;
    }

    private static int IndexOfMax(ReadOnlySpan<float> values, int start, int count)
    {
        int best = start;
        for (int index = start + 1; index < start + count; index++)
        {
            best = values[index] > values[best] ? index : best;
        }

        return best;
    }

    /// <summary>Adds the chosen atom to the basis, and takes it out of the rows and of the other atoms.</summary>
    private void Take(int taken)
    {
        RowLanes direction = _basis.Lanes(taken), overlaps = _overlaps.Lanes(0);
        direction.Clear();
        for (int m = 0; m < dictionary.Length; m++)
        {
            _basis[taken, m] = Complex.Conjugate(dictionary.Conjugates[m, _atoms[taken]]);
        }

        // The second pass removes what rounding left in the first.
        Orthogonalise(direction, taken);
        Orthogonalise(direction, taken);
        direction.Scale(1 / MathF.Sqrt(direction.Energy()));
        Correlate(_basis, taken, overlaps);
        Span<Vector<float>> atomEnergies = _atomEnergies.Lanes(0);
        for (int v = 0; v < atomEnergies.Length; v++)
        {
            atomEnergies[v] -= overlaps.Power(v);
        }

        for (int row = 0; row < _rows; row++)
        {
            RowLanes residual = _residuals.Lanes(row);
            Complex part = direction.Correlate(residual);
            residual.AddScaled(-part, direction);
            _correlations.Lanes(row).AddScaled(-part, overlaps);
            _energies[taken + 1, row] = Math.Max(residual.Energy(), MinResidualShare * _energies[0, row]);
        }
    }

    /// <summary>For an atom that takes only noise, this is a sum of one exponential reading for each pilot.</summary>
    private double LogLikelihoodGain(int taken)
    {
        double sum = 0;
        for (int row = 0; row < _rows; row++)
        {
            sum += MathF.Log(_energies[taken, row] / _energies[taken + 1, row]);
        }

        return sum * (dictionary.Length - taken - 1) * _pilots / _rows;
    }

    /// <summary>The geometric mean over the rows, which one jammed pilot does not rule.</summary>
    private double MeanEnergy(int taken)
    {
        double sum = 0;
        for (int row = 0; row < _rows; row++)
        {
            sum += MathF.Log(_energies[taken, row]);
        }

        return Math.Exp(sum / _rows);
    }
}
