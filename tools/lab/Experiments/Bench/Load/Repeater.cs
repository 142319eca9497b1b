using XlIrsRx.Simulator.Hardware;

namespace XlIrsRx.Experiments.Bench.Load;

/// <summary>Sends one recorded frame again and again, so that the echo's radio has nothing to compute.</summary>
internal sealed class Repeater(V1.PilotBatch recorded) : ITransmitter
{
    public V1.Plan? Applied { get; private set; }

    public bool WasWhole => true;

    public V1.PilotBatch Transmit(ulong frame, V1.Plan newest)
    {
        Applied = newest;
        foreach (V1.Pilot pilot in recorded.Pilots)
        {
            pilot.Frame = frame;
        }

        return recorded;
    }
}
