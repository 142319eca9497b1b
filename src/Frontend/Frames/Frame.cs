using XlIrsRx.Core;

namespace XlIrsRx.Frontend.Frames;

/// <summary>A reusable slot for the pilots of one frame.</summary>
/// <remarks>It has one owner at a time: first whoever assembles it, then whoever observes and clears it.</remarks>
internal sealed class Frame(Link link)
{
    private readonly ReceivedPilot[] _pilots =
        [.. Enumerable.Range(0, link.Timing.AcquisitionPilots).Select(_ => new ReceivedPilot(link))];

    private int _pilotCount;
    private ulong _originFrame;

    public ulong Number { get; private set; }

    /// <summary>Every pilot that the frame has, arrived or not, by index.</summary>
    public ReadOnlySpan<ReceivedPilot> Pilots => _pilots.AsSpan(0, _pilotCount);

    /// <summary>Whether it has begun, and still takes pilots.</summary>
    public bool IsOpen => _pilotCount > 0 && !HasEnded;

    public bool HasEnded { get; private set; }

    /// <summary>How many pairs of pilot and chain have arrived, refused ones included.</summary>
    public int Arrivals { get; private set; }

    /// <summary>How many pilots still lack a chain.</summary>
    public int MissingPilots { get; private set; }

    /// <summary>Whether anything is missing or was refused.</summary>
    public bool IsPartial => MissingPilots > 0 || HasRefusals;

    /// <summary>The time of pilot 0, arrived or not, on the radio's clock. Set when the frame ends.</summary>
    public double TimeSeconds { get; private set; }

    /// <summary>
    /// <see cref="TimeSeconds"/> for the tracker. Under a counter so large that a double cannot tell neighbouring
    /// frames' default times apart, it counts from the frame at which the counter started.
    /// </summary>
    public double TrackerTimeSeconds { get; private set; }

    private bool HasRefusals { get; set; }

    public void Open(ulong number, int pilotCount, ulong originFrame)
    {
        Number = number;
        _originFrame = originFrame;
        _pilotCount = MissingPilots = pilotCount;
        foreach (ReceivedPilot pilot in Pilots)
        {
            pilot.Clear();
        }
    }

    /// <summary>Records the arrival of chains that were missing, and ends the frame if that makes it whole.</summary>
    public void Arrive(int index, ReadOnlySpan<int> chains, ChainArrival arrival)
    {
        ChainArrival[] arrivals = _pilots[index].Chains;
        foreach (int chain in chains)
        {
            arrivals[chain] = arrival;
        }

        Arrivals += chains.Length;
        HasRefusals |= arrival == ChainArrival.Refused;
        if (!_pilots[index].Has(ChainArrival.Missing) && --MissingPilots == 0)
        {
            End();
        }
    }

    /// <summary>Ends the frame, if it is open, and works out its times.</summary>
    public void End()
    {
        if (!IsOpen)
        {
            return;
        }

        HasEnded = true;
        double period = link.Timing.FramePeriodSeconds, interval = link.Timing.PilotIntervalSeconds;
        TimeSeconds = Number * period;
        TrackerTimeSeconds = (Number - _originFrame) * period;
        for (int index = 0; index < _pilotCount; index++)
        {
            if (_pilots[index].TimeSeconds is double stated)
            {
                TimeSeconds = TrackerTimeSeconds = stated - (index * interval);
                break;
            }

            if (_pilots[index].Has(ChainArrival.Accepted))
            {
                break;
            }
        }
    }

    /// <summary>Returns how long after <see cref="TimeSeconds"/> a pilot of an ended frame was sent.</summary>
    public double OffsetSeconds(int index) => _pilots[index].TimeSeconds is double stated
        ? stated - TimeSeconds
        : (Number * link.Timing.FramePeriodSeconds) - TimeSeconds + (index * link.Timing.PilotIntervalSeconds);

    /// <summary>Makes the slot ready for another frame.</summary>
    public void Clear()
    {
        _pilotCount = Arrivals = MissingPilots = 0;
        HasEnded = HasRefusals = false;
    }
}
