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

    public int PilotCount { get; private set; }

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

    public void Load(Frame frame)
    {
        PilotCount = frame.Pilots.Length;
        frame.Pilots.CopyTo(_pilots);
        FindPeaks();
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            for (int chain = 0; chain < link.BaseStation.Chains; chain++)
            {
                (_powers[pilot, chain], _clipped[pilot, chain]) = (0, false);
                if (HasArrived(pilot, chain))
                {
                    EraseClipped(pilot, chain);
                    RowLanes row = Row(pilot, chain);
                    row.Scale((float)(1 / Unit));
                    _powers[pilot, chain] = row.Energy() / Subcarriers;
                }
            }
        }
    }

    private void FindPeaks()
    {
        Unit = CombinerPeak = MinPeak;
        for (int pilot = 0; pilot < PilotCount; pilot++)
        {
            for (int chain = 0; chain < link.BaseStation.Chains; chain++)
            {
                if (HasArrived(pilot, chain))
                {
                    Unit = Math.Max(Unit, _pilots[pilot].Peaks[user, chain]);
                    CombinerPeak = Math.Max(CombinerPeak, _pilots[pilot].Beams.CombinerPeak);
                }
            }
        }
    }

    private void EraseClipped(int pilot, int chain)
    {
        const float Limit = WireNumbers.Int16Limit;
        if (link.SampleFormat != SampleFormat.ComplexInt16 || _pilots[pilot].Peaks[user, chain] < Limit)
        {
            return;
        }

        _clipped[pilot, chain] = true;
        ComplexMatrix samples = _pilots[pilot].Samples[user];
        for (int m = 0; m < Subcarriers; m++)
        {
            if (Math.Abs(samples.Re[chain, m]) >= Limit || Math.Abs(samples.Im[chain, m]) >= Limit)
            {
                samples[chain, m] = 0;
            }
        }
    }
}
