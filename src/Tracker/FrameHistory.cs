using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>A frame that is kept for searches.</summary>
internal sealed class KeptFrame(PathLayout layout, int delays)
{
    public Observation Frame { get; } = new(layout.Link, layout.User);

    /// <summary>What the tracked paths left of its samples.</summary>
    public ComplexMatrix Residual { get; } = new(layout.Link.Timing.AcquisitionPilots, layout.Subcarriers);

    /// <summary>The residual's energy at each delay of the <see cref="DelayGrid"/>.</summary>
    public float[] Profile { get; } = new float[delays];

    /// <summary>The filter's summed common offset when it had taken the frame in.</summary>
    public CommonOffset Offset { get; set; }
}

/// <summary>The newest frames of one user, numbered from the link's start. It belongs to the frame loop.</summary>
internal sealed class FrameHistory
{
    private const int Capacity = 48;

    private readonly KeptFrame[] _frames;
    private readonly DelayGrid _delays;
    private readonly ComplexMatrix _matched;
    private readonly float[] _sum;
    private long _firstKept;

    public FrameHistory(PathLayout layout)
    {
        _delays = new DelayGrid(layout);
        _frames = [.. Enumerable.Range(0, Capacity).Select(_ => new KeptFrame(layout, _delays.Count))];
        _matched = new ComplexMatrix(layout.Link.Timing.AcquisitionPilots, _delays.Count);
        _sum = new float[_delays.Count];
        MaxWindowPilots = FrameWindow.PilotsFor(layout.Link);
        MaxWindowSeconds = (FrameWindow.MaxFrames + 0.5) * layout.Link.Timing.FramePeriodSeconds;
    }

    /// <summary>The number that the next frame will get.</summary>
    public long End { get; private set; }

    /// <summary>The number of the oldest frame still here.</summary>
    public long First => Math.Max(_firstKept, End - Capacity);

    private int MaxWindowPilots { get; }

    private double MaxWindowSeconds { get; }

    public KeptFrame this[long number] => _frames[number % Capacity];

    public void Clear() => _firstKept = End;

    public void Add(Observation frame, ComplexMatrix residual, CommonOffset offset)
    {
        KeptFrame kept = this[End++];
        frame.CopyTo(kept.Frame);
        kept.Offset = offset;
        SetResidual(kept, residual);
    }

    public void SetResidual(KeptFrame kept, ComplexMatrix residual)
    {
        residual.CopyRowsTo(kept.Residual, kept.Frame.PilotCount);
        Array.Clear(kept.Profile);
        _delays.AddEnergy(kept.Frame, residual, kept.Profile, _matched);
    }

    /// <summary>Returns the first frame of the longest window that ends now and starts no earlier than a given frame.</summary>
    public long WindowStart(long earliest, int maxPilots)
    {
        long start = End - 1;
        Observation newest = this[start].Frame;
        for (int pilots = newest.PilotCount; start > Math.Max(earliest, First) && End - start < FrameWindow.MaxFrames; start--)
        {
            Observation earlier = this[start - 1].Frame;
            pilots += earlier.PilotCount;
            double ageSeconds = newest.TimeSeconds - earlier.TimeSeconds;
            if (pilots > Math.Min(maxPilots, MaxWindowPilots) || ageSeconds < 0 || ageSeconds > MaxWindowSeconds)
            {
                break;
            }
        }

        return start;
    }

    /// <summary>Finds the delay, and the run of frames up to now, in which the residuals stand out most from noise.</summary>
    public Excess FindExcess(long earliest)
    {
        Array.Clear(_sum);
        Excess best = new(0, End - 1, 0);
        double pilots = 0, noise = this[End - 1].Frame.NoiseVariance;
        for (long number = End - 1, start = WindowStart(earliest, int.MaxValue); number >= start; number--)
        {
            TensorPrimitives.Add(_sum, this[number].Profile, _sum);
            pilots += this[number].Frame.PilotCount;

            // The square root makes a sum of few exponentials nearly Gaussian, so that long and short runs compare.
            double ratio = TensorPrimitives.Max<float>(_sum) / (noise * pilots);
            double deviations = 2 * Math.Sqrt(pilots) * (Math.Sqrt(ratio) - 1);
            best = deviations > best.Deviations ? new Excess(deviations, number, ratio) : best;
        }

        return best;
    }
}

/// <summary>Energy that the tracked paths do not explain.</summary>
/// <param name="Deviations">How far it stands above the noise.</param>
/// <param name="Since">The frame in which it seems to have begun.</param>
/// <param name="Ratio">Its size over that of the noise at one delay.</param>
internal readonly record struct Excess(double Deviations, long Since, double Ratio);
