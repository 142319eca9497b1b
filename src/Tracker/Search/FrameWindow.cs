using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>A search's own copies of some consecutive frames, oldest first.</summary>
internal sealed class FrameWindow
{
    /// <summary>On any link. A large one holds fewer.</summary>
    public const int MaxFrames = SearchSize.MostKeptFrames / 2;

    private readonly Observation[] _frames;
    private int _count;

    public FrameWindow(PathLayout layout)
    {
        Size = new SearchSize(layout.Link, layout.User);
        _frames = [.. Enumerable.Range(0, Size.WindowFrames).Select(_ => new Observation(layout.Link, layout.User))];
    }

    public SearchSize Size { get; }

    public bool IsFull => _count == _frames.Length;

    public ReadOnlySpan<Observation> Frames => _frames.AsSpan(0, _count);

    /// <summary>The time at which a search describes its paths: the centre of the newest frame.</summary>
    public double ReferenceSeconds => Frames[^1].CenterSeconds;

    public double NoiseVariance => Frames[^1].NoiseVariance;

    public int PilotCount { get; private set; }

    /// <summary>How many samples have any weight.</summary>
    public int SampleCount { get; private set; }

    /// <summary>The weighted energy that a path of unit gain gives, on average over its directions.</summary>
    public double RandomGain { get; private set; }

    public void Clear() => (_count, PilotCount, SampleCount, RandomGain) = (0, 0, 0, 0);

    /// <summary>Appends a copy of a frame and returns it.</summary>
    public Observation Add(Observation frame)
    {
        Observation copy = _frames[_count++];
        frame.CopyTo(copy);
        PilotCount += frame.PilotCount;
        SampleCount += frame.SampleCount;
        RandomGain += frame.RandomGain(direct: false);
        return copy;
    }

    /// <summary>Returns the summed power of paths that would give these samples under random beams.</summary>
    public double PathPower(bool direct)
    {
        double energy = 0, gain = 0;
        foreach (Observation frame in Frames)
        {
            energy += SplitComplex.WeightedEnergy(frame.Samples, frame.Weights, frame.PilotCount);
            gain += frame.RandomGain(direct);
        }

        return gain > 0 ? Math.Max(energy, NoiseVariance) / gain : 1;
    }
}
