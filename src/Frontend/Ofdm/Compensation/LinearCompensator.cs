namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>
/// For oscillators that do not wander: removes one frequency offset and one drift from a whole frame.
/// </summary>
/// <remarks>
/// Both are measured within the windows, since the pattern changes phase and delay between them. What is left of the
/// offset is constant over the frame, so the tracker sees it as a Doppler shift.
/// </remarks>
internal sealed class LinearCompensator(Comb comb, DelayProfile profile, SymbolClock clock, int[] chains)
    : PhaseCompensator
{
    // One pattern may cancel the signal, but not this many in a row.
    private const int MaxSilentWindows = 8;

    /// <summary>An offset up to this may be the user's motion, which is the tracker's to see.</summary>
    private readonly double _doppler =
        comb.User.MaxSpeedMetresPerSecond / comb.Carrier.WavelengthMetres / comb.Carrier.SampleRateHz();

    private FadingMean _offset;
    private double _removedFrequency;
    private (double Time, double Turns) _phase;
    private long _silentWindows;

    public override WindowFault Check(WindowEstimate window)
    {
        _silentWindows = window.IsDetected ? 0 : _silentWindows + 1;
        if (!window.IsDetected)
        {
            return _silentWindows > MaxSilentWindows ? WindowFault.NoSignal : WindowFault.None;
        }

        profile.Clear();
        profile.Add(window.Response, chains);
        double middle = comb.MaxDelaySamples / 2;
        if (!window.IsReacquired && Math.Abs(profile.FirstPath(middle) - middle ?? 0) > middle + comb.ResolutionSamples)
        {
            return WindowFault.Slipped;
        }

        _offset.Add(window.Frequency);
        return WindowFault.None;
    }

    public override void Compensate(IReadOnlyList<WindowEstimate> windows)
    {
        if (windows.Count == 0)
        {
            return;
        }

        if ((_removedFrequency != 0 || _offset.IsSignificant) && Math.Abs(_offset.Mean - _removedFrequency) > _doppler)
        {
            _removedFrequency = _offset.Mean;
        }

        // Pilots from before a break have another phase and timing than those after it.
        WindowEstimate first = windows.LastOrDefault(window => window.IsReacquired) ?? windows[0];
        _phase = first.IsReacquired ? (first.Time, 0) : _phase;
        foreach (WindowEstimate window in windows.SkipWhile(window => !ReferenceEquals(window, first)))
        {
            _phase = (window.Time, (_phase.Turns + (_removedFrequency * (window.Time - _phase.Time))) % 1);
            comb.Remove(new Offset(_phase.Turns, clock.PositionAt(window.Time) - window.Position), window.Response);
            window.IsCompensated = window.Kind == WindowKind.Pilot;
        }

        clock.Anchor(_phase.Time, clock.PositionAt(_phase.Time));
        _offset.Fade();
    }
}
