using System.Numerics;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Frontend.Chains;

/// <summary>One user's part of an ended frame, scaled to order one, with its clipped samples set to zero.</summary>
/// <remarks>It works in the frame's own buffers, and is valid until the frame is cleared.</remarks>
internal sealed class ChainSamples(Link link, int user)
{
    // Keeps the reciprocal of a peak within single precision.
    private const float MinPeak = 1e-37f;

    private readonly float[,] _powers = new float[link.Timing.AcquisitionPilots, link.BaseStation.Chains];
    private readonly bool[,] _clipped = new bool[link.Timing.AcquisitionPilots, link.BaseStation.Chains];
    private readonly ReceivedPilot[] _pilots = new ReceivedPilot[link.Timing.AcquisitionPilots];
    private readonly bool[] _disturbed = new bool[link.Timing.AcquisitionPilots];
    private readonly bool[] _swamped = new bool[link.Timing.AcquisitionPilots];
    private readonly float[] _trust = new float[link.Timing.AcquisitionPilots];

    // The square of a row's largest part, over its mean power, passes this in about one Gaussian row in 10,000.
    private readonly double _maxCrest = Math.Log(link.Users[user].PilotSubcarriers.Count) + 8;

    // The magnitude at which this frame's parts clip, in the radio's units.
    private float _limit;

    public int PilotCount { get; private set; }

    public int ChainCount => link.BaseStation.Chains;

    /// <summary>How many pilots clipped in any chain.</summary>
    public int ClippedPilots { get; private set; }

    /// <summary>Whether one sample of some row stands far above the others.</summary>
    public bool HasSpike { get; private set; }

    public int Subcarriers { get; } = link.Users[user].PilotSubcarriers.Count;

    /// <summary>What a sample of 1 stands for in the radio's units.</summary>
    public double Unit { get; private set; }

    /// <summary>The largest part of any combiner's weight in the frame.</summary>
    public double CombinerPeak { get; private set; }

    public RowLanes Row(int pilot, int chain) => _pilots[pilot].Samples[user].Lanes(chain);

    public ComplexMatrix Combiners(int pilot) => _pilots[pilot].Beams.Combiners;

    public bool HasArrived(int pilot, int chain) => _pilots[pilot].Chains[chain] == ChainArrival.Accepted;

    /// <summary>Returns a row's mean power, which is 0 if it is missing, refused or silent.</summary>
    public float Power(int pilot, int chain) => _powers[pilot, chain];

    /// <summary>Whether a row that arrived held only zeros, before any was erased or scaled.</summary>
    public bool IsAllZero(int pilot, int chain) => _pilots[pilot].Peaks[user, chain] == 0;

    public bool IsClipped(int pilot, int chain) => _clipped[pilot, chain];

    /// <summary>Whether a row has samples, and none of them clipped.</summary>
    public bool IsWhole(int pilot, int chain) => _powers[pilot, chain] > 0 && !_clipped[pilot, chain];

    /// <summary>Whether a pilot reads more noise than the frame's others, and so says nothing of theirs.</summary>
    public bool IsDisturbed(int pilot) => _disturbed[pilot];

    /// <summary>Returns the factor on a pilot's weights, which is under 1 if it is jammed.</summary>
    public float Trust(int pilot) => _trust[pilot];

    public bool IsJammed(int pilot) => _trust[pilot] < 1;

    /// <summary>Whether a row can show how its chain compares with another.</summary>
    public bool IsComparable(int pilot, int chain) => _powers[pilot, chain] > 0 && !_swamped[pilot];

    /// <param name="isSwamped">Whether the interference is a large part of the pilot.</param>
    public void Disturb(int pilot, double trust, bool isSwamped)
    {
        _disturbed[pilot] = true;
        _swamped[pilot] |= isSwamped;
        _trust[pilot] = Math.Min(_trust[pilot], (float)trust);
    }

    public void Load(Frame frame)
    {
        PilotCount = frame.Pilots.Length;
        frame.Pilots.CopyTo(_pilots);
        FindLimit(pilotsAtPeak: FindPeaks());
        (ClippedPilots, HasSpike) = (0, false);
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            bool clipped = false;
            (_disturbed[pilot], _swamped[pilot], _trust[pilot]) = (false, false, 1);
            for (int chain = 0; chain < ChainCount; chain++)
            {
                (_powers[pilot, chain], _clipped[pilot, chain]) = (0, false);
                if (HasArrived(pilot, chain))
                {
                    LoadRow(pilot, chain);
                    clipped |= _clipped[pilot, chain];
                }
            }

            ClippedPilots += clipped ? 1 : 0;
        }
    }

    /// <summary>Multiplies a chain's rows by factors of magnitude 1, one for each subcarrier.</summary>
    public void Multiply(int chain, RowLanes factors)
    {
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            RowLanes row = Row(pilot, chain);
            for (int v = 0; v < row.Length && _powers[pilot, chain] > 0; v++)
            {
                (Vector<float> re, Vector<float> im) = row.Times(factors, v);
                (row.Re[v], row.Im[v]) = (re, im);
            }
        }
    }

    /// <summary>Sets the flagged subcarriers to zero in every row.</summary>
    public void Erase(ReadOnlySpan<bool> subcarriers)
    {
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            for (int chain = 0; chain < ChainCount; chain++)
            {
                if (_powers[pilot, chain] > 0)
                {
                    Erase(pilot, chain, subcarriers);
                }
            }
        }
    }

    /// <summary>Returns the subcarrier, among those not flagged, that stands out most in the peakiest row.</summary>
    public int StrongestSubcarrier(ReadOnlySpan<bool> excluded)
    {
        (int Pilot, int Chain, double Crest) peakiest = (0, 0, 0);
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            for (int chain = 0; chain < ChainCount; chain++)
            {
                double crest = IsWhole(pilot, chain) ? Crest(pilot, chain) : 0;
                peakiest = crest > peakiest.Crest ? (pilot, chain, crest) : peakiest;
            }
        }

        (int Index, double Size) strongest = (0, 0);
        for (int m = 0; m < Subcarriers && peakiest.Crest > 0; m++)
        {
            double size = excluded[m] ? 0 : _pilots[peakiest.Pilot].Samples[user][peakiest.Chain, m].Magnitude;
            strongest = size > strongest.Size ? (m, size) : strongest;
        }

        return strongest.Index;
    }

    private void Erase(int pilot, int chain, ReadOnlySpan<bool> subcarriers)
    {
        for (int m = 0; m < Subcarriers; m++)
        {
            if (subcarriers[m])
            {
                _pilots[pilot].Samples[user][chain, m] = 0;
            }
        }

        _powers[pilot, chain] = Row(pilot, chain).Energy() / Subcarriers;
    }

    private double Crest(int pilot, int chain)
    {
        double peak = _pilots[pilot].Peaks[user, chain];
        return peak * peak / (Unit * Unit * _powers[pilot, chain]);
    }

    private void LoadRow(int pilot, int chain)
    {
        EraseClipped(pilot, chain);
        RowLanes row = Row(pilot, chain);
        row.Scale((float)(1 / Unit));
        _powers[pilot, chain] = row.Energy() / Subcarriers;
        HasSpike |= IsWhole(pilot, chain) && Crest(pilot, chain) > _maxCrest;
    }

    /// <summary>Returns how many pilots reach the frame's largest part.</summary>
    private int FindPeaks()
    {
        float peak = MinPeak, combinerPeak = MinPeak;
        int pilotsAtPeak = 0;
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            float own = 0;
            for (int chain = 0; chain < ChainCount; chain++)
            {
                if (HasArrived(pilot, chain))
                {
                    own = float.MaxNative(own, _pilots[pilot].Peaks[user, chain]);
                    combinerPeak = float.MaxNative(combinerPeak, _pilots[pilot].Beams.CombinerPeak);
                }
            }

            pilotsAtPeak = own > peak ? 1 : pilotsAtPeak + (own == peak ? 1 : 0);
            peak = float.MaxNative(peak, own);
        }

        (Unit, CombinerPeak) = (peak, combinerPeak);
        return pilotsAtPeak;
    }

    private void FindLimit(int pilotsAtPeak)
    {
        _limit = link.SampleFormat == SampleFormat.ComplexInt16 ? WireNumbers.Int16Limit : float.PositiveInfinity;
        var level = new ClipLevel((float)Unit);
        for (int pilot = 0; pilot < PilotCount && pilotsAtPeak > 1 && Unit < _limit; pilot++)
        {
            for (int chain = 0; chain < ChainCount; chain++)
            {
                if (HasArrived(pilot, chain))
                {
                    level.Add(_pilots[pilot].Samples[user].Re.Row(chain));
                    level.Add(_pilots[pilot].Samples[user].Im.Row(chain));
                }
            }
        }

        // A converter's two limits differ by one step, and the peak is the larger.
        _limit = level.IsLimit ? (float)(Unit * (1 - (1.0 / 2000))) : _limit;
    }

    private void EraseClipped(int pilot, int chain)
    {
        if (_pilots[pilot].Peaks[user, chain] < _limit)
        {
            return;
        }

        _clipped[pilot, chain] = true;
        ComplexMatrix samples = _pilots[pilot].Samples[user];
        for (int m = 0; m < Subcarriers; m++)
        {
            if (Math.Abs(samples.Re[chain, m]) >= _limit || Math.Abs(samples.Im[chain, m]) >= _limit)
            {
                samples[chain, m] = 0;
            }
        }
    }
}
