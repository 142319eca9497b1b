using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Reduces each pilot of a sample to a few values, which one path and the beams should explain.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DelayPeaks(PathLayout layout, DelaySpectrum spectrum, BandTest band, int maxPilots)
{
    /// <summary>
    /// The rows of <see cref="Values"/>: at the two strongest delays, at each pilot's own strongest, and the
    /// magnitude there, which no phase or timing changes.
    /// </summary>
    public const int First = 0, Second = 1, Own = 2, Magnitude = 3;

    // Echoes are this much stronger before the main peak than after it in a profile that runs backwards.
    private const double BackwardRatio = 2;

    private readonly ComplexMatrix _matched = new(maxPilots, spectrum.Count);
    private readonly float[] _profile = new float[spectrum.Count];
    private readonly float[] _own = new float[spectrum.Count];

    /// <summary>The samples on the spectrum's subcarriers, <c>[pilot][subcarrier]</c>.</summary>
    public ComplexMatrix Samples { get; } = new(maxPilots, spectrum.Subcarriers.Length);

    /// <summary><c>[row][pilot]</c>.</summary>
    public ComplexMatrix Values { get; } = new(4, maxPilots);

    /// <summary>
    /// Whether the strongest delay is negative and its echoes come before it, as in a conjugated channel.
    /// </summary>
    public bool RunsBackwards { get; private set; }

    public void Load(FrameSample sample)
    {
        int pilots = 0;
        foreach (Observation frame in sample.Frames)
        {
            for (int pilot = 0; pilot < frame.PilotCount; pilot++, pilots++)
            {
                for (int m = 0; m < Samples.Columns; m++)
                {
                    Samples[pilots, m] = band.Trusted(frame, pilot, spectrum.Subcarriers[m]);
                }
            }
        }

        MatrixProduct.Multiply(Samples, spectrum.TaperedRamps, _matched, pilots, Samples.Columns, spectrum.Count);
        Array.Clear(_profile);
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            Array.Clear(_own);
            DelaySpectrum.AddProduct(_matched, _matched, pilot, 1, _own);
            TensorPrimitives.Add(_profile, _own, _profile);
            Values[Own, pilot] = _matched[pilot, TensorPrimitives.IndexOfMax<float>(_own)];
            Values[Magnitude, pilot] = Math.Sqrt(SplitComplex.Energy(Samples, pilot));
        }

        int first = TensorPrimitives.IndexOfMax<float>(_profile);
        RunsBackwards = IsBackward(first);
        for (int i = 0; i < _profile.Length; i++)
        {
            _profile[i] = Math.Abs(spectrum.Signed(i - first)) < 1.5 * spectrum.CellSteps ? 0 : _profile[i];
        }

        int second = TensorPrimitives.IndexOfMax<float>(_profile);
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            (Values[First, pilot], Values[Second, pilot]) = (_matched[pilot, first], _matched[pilot, second]);
        }

        WorkCounter.Add(100L * pilots * Samples.Columns);
    }

    private bool IsBackward(int peak)
    {
        double window = layout.Link.Propagation.MaxDelaySeconds / spectrum.StepSeconds;
        if (spectrum.Signed(peak) > 0 || -spectrum.Signed(peak) > window || 2 * window > spectrum.Count)
        {
            return false;
        }

        // The sidelobes of the peak itself, and noise, are alike on both sides.
        (double before, double after) = (0, 1e-3 * _profile[peak]);
        for (int steps = (int)Math.Ceiling(1.5 * spectrum.CellSteps); steps <= window; steps++)
        {
            before += _profile[(peak - steps + spectrum.Count) % spectrum.Count];
            after += _profile[(peak + steps) % spectrum.Count];
        }

        return spectrum.Signed(peak) < 0 && before > BackwardRatio * after;
    }
}
