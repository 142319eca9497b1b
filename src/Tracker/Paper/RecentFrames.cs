using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Inference;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>
/// The newest frames of an acquisition, which are searched as one long frame. It belongs to the frame loop.
/// </summary>
internal sealed class RecentFrames
{
    private readonly Observation[] _frames;
    private readonly double _periodSeconds;
    private long _added;
    private double _lastPower;

    public RecentFrames(PathLayout layout, PathGrid grid, int mostFrames)
    {
        // A user at the minimum range must not move its path by much of a cell meanwhile.
        Link link = layout.Link;
        _periodSeconds = link.Timing.FramePeriodSeconds;
        double radiansPerMetre = (layout.RadiansPer(Parameter.U) * layout.MaxInverseRangePerMetre)
            + (layout.RadiansPer(Parameter.DelayNs) * 1e9 / Carrier.LightSpeedMetresPerSecond);
        int frames =
            (int)Math.Min(mostFrames, 1 + (0.5 / (radiansPerMetre * layout.SpeedMetresPerSecond * _periodSeconds)));
        PathLayout Joined() => new(
            link with { Timing = link.Timing with { AcquisitionPilots = frames * link.Timing.AcquisitionPilots } },
            layout.User);
        while (frames > 1 && !AtomGrid.Fit(Joined(), grid))
        {
            frames--;
        }

        JoinedLayout = Joined();
        _frames = [.. Enumerable.Range(0, frames).Select(_ => new Observation(link, layout.User))];
    }

    /// <summary>The layout of a link whose frames have room for all of these.</summary>
    public PathLayout JoinedLayout { get; }

    public int Count => (int)Math.Min(_added, Capacity);

    public int Capacity => _frames.Length;

    public void Clear() => _added = 0;

    /// <summary>
    /// Keeps a frame. One far stronger or weaker than the last shows another channel, and starts anew.
    /// </summary>
    public void Add(Observation frame)
    {
        const double MaxChange = 4;
        const int FewestPilotsToTell = 8;
        double power = SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount) / frame.SampleCount;
        if (frame.PilotCount >= FewestPilotsToTell && Math.Max(power / _lastPower, _lastPower / power) > MaxChange)
        {
            Clear();
        }

        _lastPower = power;
        frame.CopyTo(_frames[_added++ % Capacity]);
    }

    /// <summary>Writes the newest frame and those shortly before it as one, and returns how many they are.</summary>
    public int Join(Observation joined)
    {
        Observation newest = _frames[(_added - 1) % Capacity];
        (joined.TimeSeconds, joined.GainScale, joined.PilotCount) = (newest.TimeSeconds, newest.GainScale, 0);
        (int count, double noise) = (0, 0);
        for (long number = _added - Count; number < _added; number++)
        {
            Observation frame = _frames[number % Capacity];
            double ageSeconds = newest.TimeSeconds - frame.TimeSeconds;
            if (ageSeconds >= 0 && ageSeconds < Capacity * _periodSeconds)
            {
                Append(frame, -ageSeconds, joined);
                (count, noise) = (count + 1, noise + frame.NoiseVariance);
            }
        }

        joined.NoiseVariance = noise / count;
        return count;
    }

    private static void Append(Observation frame, double offsetSeconds, Observation joined)
    {
        int first = joined.PilotCount, count = frame.PilotCount;
        for (int pilot = 0; pilot < count; pilot++)
        {
            joined.PilotOffsetSeconds[first + pilot] = frame.PilotOffsetSeconds[pilot] + offsetSeconds;
        }

        Append(frame.Weights, joined.Weights);
        foreach ((ComplexMatrix from, ComplexMatrix to) in (ReadOnlySpan<(ComplexMatrix, ComplexMatrix)>)
            [(frame.Surface, joined.Surface), (frame.Precoders, joined.Precoders), (frame.Samples, joined.Samples)])
        {
            Append(from.Re, to.Re);
            Append(from.Im, to.Im);
        }

        joined.PilotCount += count;

        void Append(AlignedMatrix<float> from, AlignedMatrix<float> to) =>
            from.FirstRows(count).CopyTo(to.FirstRows(first + count)[(first * to.Stride)..]);
    }
}
