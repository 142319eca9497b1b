using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Power-delay profiles over every delay that a comb tells apart, and how sparse they are.</summary>
/// <remarks>
/// A wide comb is thinned out. That folds the delays, but leaves a sparse profile sparse.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class DelaySpectrum
{
    private const int MaxSubcarriers = 64, MaxDelays = 192, MaxFilledGaps = 4;

    // Whatever lies this far under a profile's mean counts as empty.
    private const float FloorShare = 1e-3f;

    private readonly float[] _logs;

    public DelaySpectrum(PathLayout layout)
    {
        int stride = ((layout.Subcarriers - 1) / MaxSubcarriers) + 1;
        Subcarriers = [.. Enumerable.Range(0, layout.Subcarriers).Where(m => m % stride == 0)];
        double[] all = layout.Link.PilotFrequenciesHz(layout.User), hz = [.. Subcarriers.Select(m => all[m])];
        double[] gapsHz = [.. hz.Zip(hz.Skip(1), (low, high) => high - low).Order()];
        double gapHz = gapsHz.Length > 0 ? gapsHz[gapsHz.Length / 2] : 1, widthHz = hz[^1] - hz[0] + gapHz;
        Count = AlignedMatrix<float>.Padded((int)Math.Min(2 * widthHz / gapHz, MaxDelays));
        (StepSeconds, CellSteps) = (1 / (gapHz * Count), Count * gapHz / widthHz);
        (Ramps, TaperedRamps) = (new ComplexMatrix(hz.Length, Count), new ComplexMatrix(hz.Length, Count));
        bool isSmooth = layout.Link.Propagation.MaxDelaySeconds * gapHz <= 0.25;
        for (int m = 0; m < hz.Length; m++)
        {
            Add(m, hz[m], 1);

            // A hole, as at DC, would leak into every delay. Where the channel is smooth, its neighbours fill it.
            long gaps = m > 0 && isSmooth ? (long)Math.Round((hz[m] - hz[m - 1]) / gapHz) : 0;
            for (int hole = 1; hole < gaps && gaps <= MaxFilledGaps; hole++)
            {
                double share = (double)hole / gaps, holeHz = double.Lerp(hz[m - 1], hz[m], share);
                Add(m - 1, holeHz, 1 - share);
                Add(m, holeHz, share);
            }
        }

        _logs = new float[Count];

        void Add(int subcarrier, double atHz, double share)
        {
            double taper = Math.Sin(Math.PI * (atHz - hz[0] + (gapHz / 2)) / widthHz);
            for (int i = 0; i < Count; i++)
            {
                var ramp = Complex.FromPolarCoordinates(share, Math.Tau * atHz * Signed(i) * StepSeconds);
                Ramps[subcarrier, i] += ramp;
                TaperedRamps[subcarrier, i] += taper * ramp;
            }
        }
    }

    /// <summary>The places in the user's comb of the subcarriers that are used.</summary>
    public int[] Subcarriers { get; }

    /// <summary>How many delays there are. They wrap around, so the upper half also stands for negative ones.</summary>
    public int Count { get; }

    public double StepSeconds { get; }

    /// <summary>The width of a resolution cell, in steps.</summary>
    public double CellSteps { get; }

    /// <summary><c>exp(+j 2pi f delay)</c>, <c>[subcarrier][delay]</c>.</summary>
    public ComplexMatrix Ramps { get; }

    /// <summary>The same under a sine taper, which keeps the band's ends from hiding a step between them.</summary>
    public ComplexMatrix TaperedRamps { get; }

    /// <summary>Adds <c>scale * Re(a * conj(b))</c> at each delay of one row to a profile.</summary>
    public static void AddProduct(ComplexMatrix a, ComplexMatrix b, int row, float scale, Span<float> profile)
    {
        ReadOnlySpan<float> aRe = a.Re.Row(row), aIm = a.Im.Row(row), bRe = b.Re.Row(row), bIm = b.Im.Row(row);
        for (int i = 0; i < profile.Length; i += Vector<float>.Count)
        {
            Vector<float> product = (new Vector<float>(aRe[i..]) * new Vector<float>(bRe[i..]))
                + (new Vector<float>(aIm[i..]) * new Vector<float>(bIm[i..]));
            (new Vector<float>(profile[i..]) + (product * scale)).CopyTo(profile[i..]);
        }

        WorkCounter.Add(12L * profile.Length);
    }

    /// <summary>Returns a number of steps as the nearest to zero of those that it stands for.</summary>
    public int Signed(int steps) => ((steps + Count + (Count / 2)) % Count) - (Count / 2);

    /// <summary>
    /// Returns the logarithm of a profile's arithmetic mean over its geometric mean. This is Whittle's log likelihood
    /// for each sample, over that of white noise.
    /// </summary>
    /// <param name="neighbours">
    /// How many delays are added together, so that the nulls between sidelobes do not count as empty.
    /// </param>
    public double Sparsity(ReadOnlySpan<float> profile, int neighbours = 2)
    {
        profile.CopyTo(_logs);
        for (int lag = 1; lag < neighbours; lag++)
        {
            TensorPrimitives.Add(_logs.AsSpan(lag), profile[..^lag], _logs.AsSpan(lag));
            TensorPrimitives.Add(_logs.AsSpan(0, lag), profile[^lag..], _logs.AsSpan(0, lag));
        }

        float mean = TensorPrimitives.Average<float>(_logs);
        WorkCounter.Add(60L * Count);
        if (!float.IsNormal(mean))
        {
            return 0;
        }

        TensorPrimitives.Divide(_logs, mean, _logs);
        TensorPrimitives.Add(_logs, FloorShare, _logs);
        TensorPrimitives.Log<float>(_logs, _logs);
        return -TensorPrimitives.Average<float>(_logs);
    }
}
