namespace XlIrsRx.Frontend.Ofdm.Compensation;

/// <summary>
/// Frees one user's window estimates of the oscillators' phase and timing, so that pilots can be compared.
/// </summary>
internal abstract class PhaseCompensator
{
    /// <summary>
    /// The root mean square phase that the last frame's pilots were left with, where that can be told; otherwise 0.
    /// </summary>
    public double PhaseErrorRadians { get; protected set; }

    /// <summary>Looks at a window estimate as soon as it is made, and may correct the clock by it.</summary>
    /// <returns>A fault if the symbols are not where the clock had them.</returns>
    public abstract WindowFault Check(WindowEstimate window);

    /// <summary>Corrects those of a frame's pilots that it can, and marks them as compensated.</summary>
    /// <param name="windows">All that passed the check, in the order of time.</param>
    public abstract void Compensate(IReadOnlyList<WindowEstimate> windows);

    /// <summary>Learns that symbols are from now on taken to start this much later.</summary>
    public virtual void Shift(double samples)
    {
    }
}
