using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Ofdm;

/// <summary>
/// The mean of one user's symbols in one window, before the oscillators' phase and timing are removed.
/// </summary>
/// <param name="Time">The window's centre, which the response's phase refers to.</param>
/// <param name="Position">The symbol timing that the response's delays count from.</param>
/// <param name="Response"><c>[chain of the stream][pilot subcarrier]</c>, with the pilot symbols.</param>
internal sealed record WindowEstimate(WindowKind Kind, double Time, double Position, ComplexMatrix Response)
{
    /// <summary>
    /// Whether the synchronising chains stood far enough out of the noise for the rest of this to count.
    /// </summary>
    public bool IsDetected { get; init; }

    public Measured Frequency { get; init; }

    public Measured Drift { get; init; }

    /// <summary>The variance of a delay that is measured on the response.</summary>
    public double DelayVariance { get; init; }

    /// <summary>
    /// Whether the waveform had to be found anew for this window, so that nothing links it to earlier ones.
    /// </summary>
    public bool IsReacquired { get; init; }

    /// <summary>How the response differs from the reference's model, once that has been measured.</summary>
    public Offset Offset { get; set; }

    /// <summary>Whether the response is free of the oscillators, and fit to be a pilot.</summary>
    public bool IsCompensated { get; set; }
}
