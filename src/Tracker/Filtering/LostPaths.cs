using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Filtering;

/// <summary>
/// The paths that have lately faded. Most were blocked or passed through a null, and come back much as they were.
/// </summary>
/// <remarks>It belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class LostPaths(PathLayout layout)
{
    public const int Capacity = 8;

    // A path that was tracked for fewer frames may never have been real.
    private const int MinFrames = 10;

    // A place is forgotten when the user can have moved this far.
    private const double KeptMetres = 1.5;

    private readonly PathSet _paths = new(Capacity);
    private readonly double[] _agesSeconds = new double[Capacity];
    private readonly Motion _motion = new(layout);
    private readonly AssociationGate _gate = new(layout);

    /// <summary>Where they would be by now. Their gains mean nothing.</summary>
    public ReadOnlySpan<PathState> All => _paths.All;

    public void Add(in Track track)
    {
        if (track.Frames < MinFrames || track.Sighted.Direct)
        {
            return;
        }

        if (_paths.Count == Capacity)
        {
            RemoveAt(0);
        }

        _agesSeconds[_paths.Count] = 0;
        _paths.Add(track.Sighted with { Id = 0 });
        _paths.All[^1][Parameter.AmplitudePerSecond] = _paths.All[^1][Parameter.DopplerHzPerSecond] = 0;
    }

    /// <summary>Moves them on, and forgets those that are old.</summary>
    public void Advance(double seconds)
    {
        _motion.Advance(_paths.All, seconds);
        for (int i = _paths.Count - 1; i >= 0; i--)
        {
            _agesSeconds[i] += seconds;
            if (_agesSeconds[i] > layout.SecondsToMove(KeptMetres))
            {
                RemoveAt(i);
            }
        }
    }

    /// <summary>Forgets those that have come back as one of some paths.</summary>
    public void Forget(ReadOnlySpan<PathState> found)
    {
        for (int i = _paths.Count - 1; i >= 0; i--)
        {
            if (_gate.HoldsAny(_paths[i], found))
            {
                RemoveAt(i);
            }
        }
    }

    public void Shift(CommonOffset offset) => offset.AddTo(_paths.All);

    private void RemoveAt(int index)
    {
        _agesSeconds.AsSpan((index + 1).._paths.Count).CopyTo(_agesSeconds.AsSpan(index));
        _paths.RemoveAt(index);
    }
}
