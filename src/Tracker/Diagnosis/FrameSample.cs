using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Diagnosis;

/// <summary>Copies of a few frames with different patterns, on which rival readings are tried.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class FrameSample
{
    private const int MaxFrames = 4, MinPilots = 4;

    // More frames than one are kept only within this many samples and reflection coefficients.
    private const int MaxValues = 150_000;

    private readonly Observation[] _frames;
    private int _count;

    public FrameSample(Link link, int user)
    {
        long values = (long)link.Timing.AcquisitionPilots
            * (link.Surface.Elements + link.Users[user].PilotSubcarriers.Count + link.Users[user].Array.Antennas);
        int frames = (int)Math.Clamp(MaxValues / values, 1, MaxFrames);
        _frames = [.. Enumerable.Range(0, frames).Select(_ => new Observation(link, user))];
        MaxPilots = frames * link.Timing.AcquisitionPilots;
    }

    public ReadOnlySpan<Observation> Frames => _frames.AsSpan(0, _count);

    public int MaxPilots { get; }

    /// <summary>The pilots of all its frames, which are numbered through in that order.</summary>
    public int PilotCount { get; private set; }

    /// <summary>How many frames it has been offered, those that repeat the patterns of another included.</summary>
    public int Offered { get; private set; }

    public bool IsComplete => Offered >= MaxFrames;

    public void Clear() => (_count, PilotCount, Offered) = (0, 0, 0);

    /// <summary>Keeps a frame, unless its patterns are here already: a chance fit would recur with them.</summary>
    public void Offer(Observation frame)
    {
        if (IsComplete || frame.PilotCount < MinPilots)
        {
            return;
        }

        Offered++;
        bool isNew = _count < _frames.Length;
        foreach (Observation kept in Frames)
        {
            isNew &= !kept.Surface.Re.FirstRows(MinPilots).SequenceEqual(frame.Surface.Re.FirstRows(MinPilots));
        }

        if (isNew)
        {
            frame.CopyTo(_frames[_count++]);
            PilotCount += frame.PilotCount;
        }
    }
}
