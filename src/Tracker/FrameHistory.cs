using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>A frame that is kept for searches.</summary>
internal sealed class KeptFrame(PathLayout layout, int maxPaths, int delays)
{
    public Observation Frame { get; } = new(layout.Link, layout.User);

    /// <summary>The paths as they were believed to be in this frame.</summary>
    public PathSet Paths { get; } = new(maxPaths);

    /// <summary>The energy that those paths leave at each delay of the <see cref="DelayGrid"/>.</summary>
    public float[] Profile { get; } = new float[delays];

    /// <summary>
    /// The same with each pilot weighted by its fairness, which shows paths far from the known ones better.
    /// </summary>
    public float[] FairProfile { get; } = new float[delays];

    /// <summary>
    /// The sums of those weights and of their squares, and the energy that the paths would add to the profile.
    /// </summary>
    public (double Sum, double Squares, double Energy) Fairness { get; set; }

    /// <summary>The filter's summed common offset when it had taken the frame in.</summary>
    public CommonOffset Offset { get; set; }
}

/// <summary>The newest frames of one user, numbered from the link's start. It belongs to the frame loop.</summary>
internal sealed class FrameHistory
{
    private readonly KeptFrame[] _frames;
    private readonly DelayGrid _delays;
    private readonly FrameModel _model;
    private readonly Motion _motion;
    private readonly PathSet _moved;
    private readonly ComplexMatrix _matched;
    private readonly float[] _sum;
    private readonly float[] _fairSum;
    private readonly float[] _fairness;
    private readonly SearchSize _size;
    private readonly double _maxWindowSeconds;
    private long _firstKept;

    /// <param name="model">The frame loop's own, which the history borrows.</param>
    public FrameHistory(PathLayout layout, FrameModel model, int maxPaths)
    {
        _size = new SearchSize(layout.Link, layout.User);
        _delays = new DelayGrid(layout);
        _frames =
            [.. Enumerable.Range(0, _size.KeptFrames).Select(_ => new KeptFrame(layout, maxPaths, _delays.Count))];
        (_model, _motion, _moved) = (model, new Motion(layout), new PathSet(maxPaths));
        _matched = new ComplexMatrix(layout.Link.Timing.AcquisitionPilots, _delays.Count);
        (_sum, _fairSum) = (new float[_delays.Count], new float[_delays.Count]);
        _fairness = new float[layout.Link.Timing.AcquisitionPilots];
        _maxWindowSeconds = (FrameWindow.MaxFrames + 0.5) * layout.Link.Timing.FramePeriodSeconds;
    }

    /// <summary>The number that the next frame will get.</summary>
    public long End { get; private set; }

    /// <summary>The number of the oldest frame still here.</summary>
    public long First => Math.Max(_firstKept, End - _frames.Length);

    public KeptFrame Newest => this[End - 1];

    /// <summary>Whether the newest frame begins as the one before did, as it does after a late plan.</summary>
    public bool NewestRepeats =>
        End - First > 1 && Newest.Frame.Surface.Re.Row(0).SequenceEqual(this[End - 2].Frame.Surface.Re.Row(0));

    public KeptFrame this[long number] => _frames[number % _frames.Length];

    public void Clear() => _firstKept = End;

    /// <param name="residual">What the paths leave of the frame's samples.</param>
    public void Add(Observation frame, ReadOnlySpan<PathState> paths, ComplexMatrix residual, CommonOffset offset)
    {
        KeptFrame kept = this[End++];
        frame.CopyTo(kept.Frame);
        kept.Paths.SetTo(paths);
        kept.Offset = offset;
        SetProfile(kept, residual);
    }

    /// <summary>Makes a search's findings part of the frames from one on, so that they are not found again.</summary>
    /// <param name="found">Paths at some time, and with the common offset of the newest frame.</param>
    /// <param name="replaced">Which of each frame's paths they take the place of.</param>
    public void Rewrite(long start, ReadOnlySpan<PathState> found, double timeSeconds, Replaced replaced)
    {
        for (long number = WindowStart(start); number < End; number++)
        {
            KeptFrame kept = this[number];
            _moved.SetTo(found);
            _motion.Advance(_moved.All, kept.Frame.CenterSeconds - timeSeconds);
            (kept.Offset - Newest.Offset).AddTo(_moved.All);
            foreach (ref readonly PathState path in kept.Paths.All)
            {
                if (!replaced.Holds(path, Newest.Offset - kept.Offset) && _moved.Count < _moved.Capacity)
                {
                    _moved.Add(path);
                }
            }

            kept.Paths.SetTo(_moved.All);
            _model.Evaluate(kept.Frame, kept.Paths.All);
            SetProfile(kept, _model.Residual);
        }
    }

    /// <summary>
    /// Returns the first frame of the longest window that ends now and starts no earlier than a given frame.
    /// </summary>
    public long WindowStart(long earliest, int maxPilots = int.MaxValue)
    {
        long start = End - 1;
        Observation newest = Newest.Frame;
        for (int pilots = newest.PilotCount;
            start > Math.Max(earliest, First) && End - start < _size.WindowFrames;
            start--)
        {
            Observation earlier = this[start - 1].Frame;
            pilots += earlier.PilotCount;
            double ageSeconds = newest.TimeSeconds - earlier.TimeSeconds;
            if (pilots > Math.Min(maxPilots, _size.WindowPilots) || ageSeconds < 0 || ageSeconds > _maxWindowSeconds)
            {
                break;
            }
        }

        return start;
    }

    /// <summary>
    /// Finds the delay, and the run of frames up to now, in which the residuals stand out most from noise.
    /// </summary>
    public Excess FindExcess(long earliest)
    {
        Array.Clear(_sum);
        Array.Clear(_fairSum);
        Excess best = new(0, End - 1, 0, 0);
        double pilots = 0, fair = 0, squares = 0, energy = 0, share = 0, noise = Newest.Frame.NoiseVariance;
        for (long number = End - 1, start = WindowStart(earliest); number >= start; number--)
        {
            KeptFrame kept = this[number];
            TensorPrimitives.Add(_sum, kept.Profile, _sum);
            TensorPrimitives.Add(_fairSum, kept.FairProfile, _fairSum);
            pilots += kept.Frame.PilotCount;
            (fair, squares, energy) =
                (fair + kept.Fairness.Sum, squares + kept.Fairness.Squares, energy + kept.Fairness.Energy);

            Excess all = Peak(_sum, pilots * noise, pilots, number);
            Excess even = Peak(_fairSum, fair * noise, fair * fair / squares, number);
            best = all.Deviations > best.Deviations ? all : best;
            if (fair > 0.5 && even.Deviations > 3.5 && energy > 0)
            {
                best = even.Deviations > best.Deviations ? even : best;
                share = Math.Max(
                    share,
                    (TensorPrimitives.Max<float>(_fairSum) - ((fair + (2 * Math.Sqrt(squares))) * noise)) / energy);
            }
        }

        return best with { Share = share };
    }

    /// <summary>Returns <see cref="DelayGrid.Disturbance"/> for a region's residuals, from a frame on.</summary>
    public double Disturbance(long start, DelayRegion region)
    {
        Array.Clear(_sum);
        for (long number = start; number < End; number++)
        {
            TensorPrimitives.Add(_sum, this[number].Profile, _sum);
        }

        Span<float> part = _sum.AsSpan(_delays.Nearest(region.FromNs)..(_delays.Nearest(region.ToNs) + 1));
        return DelayGrid.Disturbance(part, PilotsSince(start), Newest.Frame.NoiseVariance);
    }

    public int PilotsSince(long start)
    {
        int pilots = 0;
        for (long number = Math.Max(start, First); number < End; number++)
        {
            pilots += this[number].Frame.PilotCount;
        }

        return pilots;
    }

    // The square root makes a sum of few exponentials nearly Gaussian, so that long and short runs compare.
    private Excess Peak(float[] profile, double noiseEnergy, double pilots, long since)
    {
        int delay = Math.Max(0, TensorPrimitives.IndexOfMax<float>(profile));
        return new Excess(
            2 * Math.Sqrt(pilots) * (Math.Sqrt(profile[delay] / noiseEnergy) - 1), since, _delays.DelayNs(delay), 0);
    }

    // The model has just evaluated the frame, unless it has no paths.
    private void SetProfile(KeptFrame kept, ComplexMatrix residual)
    {
        Array.Clear(kept.Profile);
        Array.Clear(kept.FairProfile);
        _delays.AddEnergy(kept.Frame, residual, kept.Profile, _matched);
        _model.WeighFairness(kept.Frame, kept.Paths.All, _fairness);
        double sum = 0, squares = 0, gain = 0;
        for (int pilot = 0; pilot < kept.Frame.PilotCount; pilot++)
        {
            float weight = _fairness[pilot];
            if (weight > 1e-3 && DelayGrid.AddPilot(kept.Frame, pilot, _matched, weight, kept.FairProfile))
            {
                (sum, squares, gain) = (
                    sum + weight,
                    squares + (weight * weight),
                    gain + (weight * kept.Frame.RandomGain(pilot, direct: false)));
            }
        }

        kept.Fairness = (sum, squares, gain * kept.Paths.Power(direct: false));
    }
}
