namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>Takes each pilot's phase and timing from a chain whose antenna faces the transmitter.</summary>
internal sealed class ChainCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int chain)
    : ReferenceCompensator(comb, profile, clock, [chain])
{
    public override WindowFault Check(Reading reading) => Measure(reading);

    public override void Compensate(IReadOnlyList<Reading> readings)
    {
        foreach (Reading pilot in readings.Where(reading => reading.Kind == WindowKind.Pilot))
        {
            Comb.Remove(pilot.Offset, pilot.Response);
            pilot.IsCompensated = true;
        }
    }
}
