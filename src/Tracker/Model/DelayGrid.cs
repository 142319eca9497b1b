using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>The delays at which paths are looked for, and how much energy a frame's samples have at each.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DelayGrid
{
    private const double StepRadians = 0.7;
    private const int SubcarrierBlock = 32;

    // The grid may outgrow the declared window to this many delays, or by this factor, to cover all that there are.
    private const int FreeCount = 256;
    private const double FreeFactor = 1.5;

    private readonly float[] _frequenciesGhz;
    private readonly float[] _delaysNs;
    private readonly ComplexMatrix _ramps;
    private readonly ComplexMatrix _weighted;
    private readonly bool _isCyclic;

    /// <param name="beyondWindow">It covers every delay that the comb tells apart, if that is affordable.</param>
    public DelayGrid(PathLayout layout, bool beyondWindow = false)
    {
        double radiansPerNs = layout.RadiansPer(Parameter.DelayNs);
        int pilots = layout.Link.Timing.AcquisitionPilots;

        // One step beyond each end, for timing that is a little off.
        Count = layout.PlaceOf(Parameter.DelayNs) < 0
            ? 1
            : (int)Math.Ceiling(layout.MaxDelayNs * radiansPerNs / StepRadians) + 3;
        double stepNs = Count > 1 ? layout.MaxDelayNs / (Count - 3) : 0, firstNs = -stepNs;
        double cyclicCount = Math.Ceiling(layout.DelayPeriodNs * radiansPerNs / StepRadians);
        _isCyclic = beyondWindow && Count > 1 && layout.MaxDelayNs < layout.DelayPeriodNs
            && cyclicCount <= Math.Max(FreeCount, FreeFactor * Count);
        if (_isCyclic)
        {
            (Count, stepNs) = ((int)cyclicCount, layout.DelayPeriodNs / cyclicCount);
            firstNs = (layout.MaxDelayNs - layout.DelayPeriodNs + stepNs) / 2;
        }

        _frequenciesGhz = layout.PaddedFrequenciesGhz();
        _delaysNs = new float[AlignedMatrix<float>.Padded(Count)];
        for (int i = 0; i < Count; i++)
        {
            _delaysNs[i] = (float)(firstNs + (i * stepNs));
        }

        _ramps = new ComplexMatrix(SubcarrierBlock, Count);
        _weighted = new ComplexMatrix(pilots, layout.Subcarriers);
    }

    public int Count { get; }

    public double DelayNs(int index) => _delaysNs[index];

    /// <summary>Returns the index of the grid's delay that is nearest to another.</summary>
    public int Nearest(double delayNs)
    {
        double steps = Count == 1 ? 0 : Math.Round((delayNs - _delaysNs[0]) / (_delaysNs[1] - _delaysNs[0]));
        return (int)Math.Clamp(_isCyclic ? steps - (Count * Math.Floor(steps / Count)) : steps, 0, Count - 1);
    }

    public int StepsBetween(int first, int second) =>
        Math.Min(Math.Abs(first - second), _isCyclic ? Count - Math.Abs(first - second) : Count);

    /// <summary>
    /// Adds each pilot's energy at each delay to a profile, and returns how many pilots there were. Noise alone
    /// adds its variance for each.
    /// </summary>
    /// <param name="values">Samples or residuals of the frame, whose weights apply.</param>
    /// <param name="matched">
    /// Receives <c>sum_m weight^2 * value * exp(+j 2pi f delay)</c>, <c>[pilot][delay]</c>.
    /// </param>
    public int AddEnergy(Observation frame, ComplexMatrix values, Span<float> profile, MatrixCorner matched)
    {
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            WeighTwice(values.Re.PaddedRow(pilot), frame.Weights.PaddedRow(pilot), _weighted.Re.PaddedRow(pilot));
            WeighTwice(values.Im.PaddedRow(pilot), frame.Weights.PaddedRow(pilot), _weighted.Im.PaddedRow(pilot));
        }

        for (int first = 0; first < values.Columns; first += SubcarrierBlock)
        {
            int count = Math.Min(SubcarrierBlock, values.Columns - first);
            for (int m = 0; m < count; m++)
            {
                Phasors.Ramp(_delaysNs, _frequenciesGhz[first + m], 0, _ramps, m);
            }

            MatrixProduct.Multiply(
                new MatrixCorner(_weighted, 0, first), _ramps, matched, frame.PilotCount, count, Count, add: first > 0);
        }

        int pilots = 0;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            pilots += AddPilot(frame, pilot, matched, 1, profile) ? 1 : 0;
        }

        return pilots;
    }

    /// <summary>
    /// Adds a share of one matched pilot's energy to a profile. Returns false if the pilot has no weight.
    /// </summary>
    public static bool AddPilot(Observation frame, int pilot, MatrixCorner matched, float share, Span<float> profile)
    {
        float norm = TensorPrimitives.SumOfSquares(frame.Weights.Row(pilot));
        if (norm > 0)
        {
            ReadOnlySpan<float> re = matched.Matrix.Re.Row(matched.Row + pilot);
            ReadOnlySpan<float> im = matched.Matrix.Im.Row(matched.Row + pilot);
            float scale = share / norm;
            int i = 0;
            for (; i + Vector<float>.Count <= re.Length; i += Vector<float>.Count)
            {
                Vector<float> x = new(re[i..]), y = new(im[i..]);
                (new Vector<float>(profile[i..]) + (((x * x) + (y * y)) * scale)).CopyTo(profile[i..]);
            }

            for (; i < re.Length; i++)
            {
                profile[i] += ((re[i] * re[i]) + (im[i] * im[i])) * scale;
            }
        }

        return norm > 0;
    }

    private static void WeighTwice(ReadOnlySpan<float> values, ReadOnlySpan<float> weights, Span<float> destination)
    {
        for (int m = 0; m < values.Length; m += Vector<float>.Count)
        {
            Vector<float> weight = new(weights[m..]);
            (new Vector<float>(values[m..]) * weight * weight).CopyTo(destination[m..]);
        }
    }
}
