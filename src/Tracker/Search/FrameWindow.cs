using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>A search's own copies of some consecutive frames, oldest first.</summary>
internal sealed class FrameWindow
{
    /// <summary>On any link. A large one holds fewer.</summary>
    public const int MaxFrames = SearchSize.MostKeptFrames / 2;

    private readonly Observation[] _frames;
    private int _count;
    private int _reserved;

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

    public void Clear() => (_count, _reserved, PilotCount, SampleCount, RandomGain) = (0, 0, 0, 0, 0);

    /// <summary>Appends a copy of a frame.</summary>
    public void Add(Observation frame)
    {
        frame.CopyTo(_frames[_count]);
        CountNext();
    }

    /// <summary>Keeps a copy of a frame in a spare place, if there is one. Another thread may be searching.</summary>
    public bool TryReserve(Observation frame)
    {
        if (_count + _reserved == _frames.Length)
        {
            return false;
        }

        frame.CopyTo(_frames[_count + _reserved++]);
        return true;
    }

    /// <summary>Makes the reserved frames the whole window.</summary>
    public void MoveOnToReserved()
    {
        (int first, int reserved) = (_count, _reserved);
        Clear();
        for (int i = 0; i < reserved; i++)
        {
            (_frames[i], _frames[first + i]) = (_frames[first + i], _frames[i]);
            CountNext();
        }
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

    private void CountNext()
    {
        Observation frame = _frames[_count++];
        PilotCount += frame.PilotCount;
        SampleCount += frame.SampleCount;
        RandomGain += frame.RandomGain(direct: false);
    }
}
