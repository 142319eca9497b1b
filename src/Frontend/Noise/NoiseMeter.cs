using XlIrsRx.Core;
using XlIrsRx.Frontend.Chains;

namespace XlIrsRx.Frontend.Noise;

/// <summary>Reads the noise in each row of a frame, and keeps paths and interference out of the readings.</summary>
/// <remarks>
/// A clean frame needs only the fixed <see cref="NoiseProbes"/>. If they find more than the noise that is known, a
/// <see cref="SubspacePursuit"/> surveys the frame. Subcarriers with a tone are then erased, pilots with a burst lose
/// weight, and the noise is read outside the fitted span for as long as the probes read too high.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class NoiseMeter
{
    // A frame is surveyed this often without a reason, to find weak tones that the probes do not cover.
    private const int RoutineFrames = 256;

    // Interference tends to come back, so this many frames after it are surveyed too.
    private const int WatchFrames = 16;

    // The noise may creep up by this factor, about 2 dB, before a survey asks why.
    private const double MaxRise = 1.6;

    private const int MaxExtraBlocks = 4;

    private readonly NoiseProbes _probes;
    private readonly BlockDictionary _dictionary;
    private readonly SubspacePursuit _pursuit;
    private readonly BurstDetector _bursts;
    private readonly bool[] _hasTone;
    private readonly int _chainCount;

    // [pilot][chain][probe]
    private readonly double[] _readings;
    private readonly double[] _rowReadings;
    private readonly double[] _knownNoise;
    private double _surveyedNoise;
    private int _framesToSurvey;
    private int _framesToWatch;
    private int _nextBlock;

    public NoiseMeter(Link link, int user)
    {
        _probes = new NoiseProbes(link, user);
        _dictionary = new BlockDictionary(link, user);
        _pursuit = new SubspacePursuit(_dictionary);
        _chainCount = link.BaseStation.Chains;
        _bursts = new BurstDetector(link.Timing.AcquisitionPilots, _chainCount);
        _hasTone = new bool[link.Users[user].PilotSubcarriers.Count];
        _readings = new double[link.Timing.AcquisitionPilots * _chainCount * _probes.Count];
        _rowReadings = new double[_probes.Count];
        _knownNoise = new double[_chainCount];
    }

    /// <summary>Whether the comb is so short that paths could fill it, and a reading is only an upper bound.</summary>
    public bool IsUpperBound => !_probes.AreClean && _hasTone.Length < 12;

    /// <summary>Whether each chain's noise can be told from its signal.</summary>
    public bool ReadsChains => _probes.Count > 0 || !IsUpperBound;

    /// <summary>Which pilot subcarriers are erased in this frame.</summary>
    public ReadOnlySpan<bool> HasTone => _hasTone;

    public bool HasAnyTone { get; private set; }

    private bool UsesPursuit { get; set; }

    public NoiseEstimator CreateEstimator() => new(_probes);

    /// <summary>Reads a frame's rows, and marks the interference in it.</summary>
    public void Screen(ChainSamples samples, ReadOnlySpan<Chain> chains)
    {
        double noise = 0;
        for (int chain = 0; chain < _chainCount; chain++)
        {
            _knownNoise[chain] = chains[chain].NoiseEstimator.Variance(samples.Unit);
            noise += _knownNoise[chain] / _chainCount;
        }

        bool probesAreHigh = ReadProbes(samples);
        double radioNoise = noise * samples.Unit * samples.Unit;
        _surveyedNoise = _surveyedNoise == 0 ? radioNoise : Math.Min(_surveyedNoise, radioNoise);
        _framesToSurvey--;
        _framesToWatch = Math.Max(_framesToWatch - 1, 0);
        bool isDue = UsesPursuit || _framesToSurvey < 0 || _framesToWatch > 0 || radioNoise > MaxRise * _surveyedNoise;
        if (_hasTone.Length > 1 && (isDue || probesAreHigh || samples.HasSpike))
        {
            Survey(samples, chains, IsUpperBound ? 0 : noise);
        }
    }

    /// <summary>Hands an estimator the noise of one chain's row of the screened frame.</summary>
    public void AddChain(NoiseEstimator estimator, ChainSamples samples, int pilot, int chain)
    {
        if (UsesPursuit)
        {
            estimator.Add(_bursts.Level(pilot, chain), _pursuit.NoiseDimensions, samples.Power(pilot, chain));
        }
        else
        {
            estimator.Add(Readings(pilot, chain), samples.Power(pilot, chain));
        }
    }

    /// <summary>Hands an estimator the noise of a row that was combined from the screened frame.</summary>
    public void AddCombined(NoiseEstimator estimator, RowLanes row, double power)
    {
        if (UsesPursuit)
        {
            estimator.Add(_pursuit.Measure(row), _pursuit.NoiseDimensions, power);
        }
        else
        {
            _probes.Measure(row, _rowReadings);
            estimator.Add(_rowReadings, power);
        }
    }

    private Span<double> Readings(int pilot, int chain) =>
        _readings.AsSpan(((pilot * _chainCount) + chain) * _probes.Count, _probes.Count);

    /// <summary>Returns whether any row, or the frame as a whole, reads more than noise and leakage explain.</summary>
    private bool ReadProbes(ChainSamples samples)
    {
        bool isHigh = false;
        for (int chain = 0; chain < _chainCount; chain++)
        {
            double chainSum = 0;
            int chainCount = 0;
            for (int pilot = 0; pilot < samples.PilotCount; pilot++)
            {
                if (samples.IsWhole(pilot, chain))
                {
                    Span<double> readings = Readings(pilot, chain);
                    _probes.Measure(samples.Row(pilot, chain), readings);
                    (double sum, int count) = _probes.Excess(readings, samples.Power(pilot, chain), _knownNoise[chain]);
                    isHigh |= sum > 2 * count && sum > Significance.Unlikely(count) + 1;
                    (chainSum, chainCount) = (chainSum + sum, chainCount + count);
                }
            }

            isHigh |= chainSum > Significance.Unlikely(chainCount) + 1;
        }

        return isHigh;
    }

    private void Survey(ChainSamples samples, ReadOnlySpan<Chain> chains, double knownNoise)
    {
        int middle = _dictionary.Blocks / 2;
        if (_dictionary.Blocks > 1)
        {
            SurveyOtherBlocks(samples, knownNoise, middle);
        }

        bool hasRows = _pursuit.Fit(samples, middle, knownNoise);
        _pursuit.MarkTones(_hasTone);
        HasAnyTone = HasTone.Contains(true);
        if (hasRows)
        {
            bool hasBurst = _bursts.Mark(samples, _pursuit, chains, canWeigh: !IsUpperBound);
            _framesToWatch = hasBurst || HasAnyTone ? WatchFrames : _framesToWatch;
            UsesPursuit = HasAnyTone || _probes.Count == 0 || ProbesReadTooHigh(samples);
            (_framesToSurvey, _surveyedNoise) = (UsesPursuit || _probes.AreClean ? RoutineFrames : 0, 0);
        }

        if (HasAnyTone)
        {
            samples.Erase(_hasTone);
        }
    }

    /// <summary>Looks for tones where the largest samples are, and in one more block in turn.</summary>
    private void SurveyOtherBlocks(ChainSamples samples, double knownNoise, int middle)
    {
        _nextBlock = (_nextBlock + 1) % _dictionary.Blocks;
        int block = _nextBlock, previous = -1;
        for (int extra = 0; extra <= MaxExtraBlocks && block != previous; extra++)
        {
            if (block != middle && _pursuit.Fit(samples, block, knownNoise))
            {
                _pursuit.MarkTones(_hasTone);
            }

            (previous, block) = (block, _dictionary.BlockOf(samples.StrongestSubcarrier(_hasTone)));
        }
    }

    /// <summary>Whether the probes that an estimator would use find clearly more than the pursuit left.</summary>
    private bool ProbesReadTooHigh(ChainSamples samples)
    {
        for (int chain = 0; chain < _chainCount; chain++)
        {
            double sum = 0, level = 0, rows = 0, count = 0;
            for (int pilot = 0; pilot < samples.PilotCount; pilot++)
            {
                bool counts = samples.IsWhole(pilot, chain) && !samples.IsDisturbed(pilot);
                (level, rows) = counts ? (level + _bursts.Level(pilot, chain), rows + 1) : (level, rows);
            }

            for (int pilot = 0; pilot < samples.PilotCount; pilot++)
            {
                if (samples.IsWhole(pilot, chain) && !samples.IsDisturbed(pilot))
                {
                    double power = _probes.AreClean ? samples.Power(pilot, chain) : 0;
                    (double excess, int used) = _probes.Excess(Readings(pilot, chain), power, level / rows);
                    (sum, count) = (sum + excess, count + used);
                }
            }

            if (sum > Significance.Unlikely(count))
            {
                return true;
            }
        }

        return false;
    }
}
