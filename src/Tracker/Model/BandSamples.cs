using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>
/// The frequencies at which paths are multiplied out: the pilot subcarriers, or a few in their place.
/// </summary>
internal sealed class BandSamples
{
    /// <param name="length">The count of frequencies, rounded up to whole vectors.</param>
    /// <param name="offsetsHz">From <see cref="PathLayout.MiddleHz"/>.</param>
    public BandSamples(int length, double[] offsetsHz, AlignedMatrix<float> squintWeights, int maxPaths)
    {
        (Length, SquintWeights, DelayRamps) = (length, squintWeights, new ComplexMatrix(maxPaths, offsetsHz.Length));
        FrequenciesGhz = new float[DelayRamps.Re.Stride];
        offsetsHz.Select(hz => (float)(hz * 1e-9)).ToArray().CopyTo(FrequenciesGhz, 0);
    }

    public int Length { get; }

    /// <summary>Padded to whole cache lines.</summary>
    public float[] FrequenciesGhz { get; }

    /// <summary>Each squint node's share in each frequency, <c>[node][frequency]</c>.</summary>
    public AlignedMatrix<float> SquintWeights { get; }

    /// <summary>Each path's <c>exp(-j 2pi f delay)</c>, <c>[path][frequency]</c>.</summary>
    public ComplexMatrix DelayRamps { get; }

    public void SetDelay(int slot, double delayNs) => Phasors.Ramp(FrequenciesGhz, -delayNs, 0, DelayRamps, slot);
}
