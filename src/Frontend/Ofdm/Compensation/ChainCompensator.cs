namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>Takes each pilot's phase and timing from a chain whose antenna faces the transmitter.</summary>
internal sealed class ChainCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int chain)
    : ReferenceCompensator(comb, profile, clock, [chain])
{
    public override WindowFault Check(WindowEstimate window) => Measure(window);

    public override void Compensate(IReadOnlyList<WindowEstimate> windows)
    {
        foreach (WindowEstimate pilot in windows.Where(window => window.Kind == WindowKind.Pilot))
        {
            Comb.Remove(pilot.Offset, pilot.Response);
            pilot.IsCompensated = true;
        }
    }
}
