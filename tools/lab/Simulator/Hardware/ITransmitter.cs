namespace XlIrsRx.Simulator.Hardware;

/// <summary>Turns plans into frames of pilots. One thread at a time.</summary>
internal interface ITransmitter
{
    /// <summary>The plan that the hardware applied in the last frame; null before the first.</summary>
    V1.Plan? Applied { get; }

    /// <summary>Whether no pilot of the last frame was lost.</summary>
    bool WasWhole { get; }

    /// <summary>Returns what arrives of a frame, which may be nothing.</summary>
    /// <param name="newest">The newest plan that has reached the radio.</param>
    V1.PilotBatch Transmit(ulong frame, V1.Plan newest);
}
