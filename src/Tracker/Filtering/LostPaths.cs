namespace XlIrsRx.Tracker;

/// <summary>
/// The paths that have lately faded. Most were blocked or passed through a null, and come back much as they were.
/// </summary>
/// <remarks>It belongs to the frame loop. Only construction allocates.</remarks>
internal sealed class LostPaths(PathLayout layout)
{
    public const int Capacity = 8;

    // A path that was tracked for fewer frames may never have been real.
    private const int LeastFrames = 10;
    private const int FramesKept = 300;

    private readonly PathSet _paths = new(Capacity);
    private readonly int[] _ages = new int[Capacity];
    private readonly Motion _motion = new(layout);

    /// <summary>Where they would be by now. Their gains mean nothing.</summary>
    public ReadOnlySpan<PathState> All => _paths.All;

    public void Add(in Track track)
    {
        if (track.Frames < LeastFrames || track.Sighted.Direct)
        {
            return;
        }

        if (_paths.Count == Capacity)
        {
            RemoveAt(0);
        }

        _ages[_paths.Count] = 0;
        _paths.Add(track.Sighted with { Id = 0 });
        _paths.All[^1][Parameter.AmplitudePerSecond] = _paths.All[^1][Parameter.DopplerHzPerSecond] = 0;
    }

    /// <summary>Moves them on by a frame, and forgets those that are old or have come back.</summary>
    public void Advance(double seconds, ReadOnlySpan<PathState> tracked)
    {
        _motion.Advance(_paths.All, seconds);
        for (int i = _paths.Count - 1; i >= 0; i--)
        {
            bool back = false;
            foreach (ref readonly PathState path in tracked)
            {
                back |= layout.CellsApart(path, _paths[i]) < 0.3;
            }

            if (back || ++_ages[i] > FramesKept)
            {
                RemoveAt(i);
            }
        }
    }

    public void Shift(CommonOffset offset) => offset.AddTo(_paths.All);

    private void RemoveAt(int index)
    {
        _ages.AsSpan((index + 1).._paths.Count).CopyTo(_ages.AsSpan(index));
        _paths.RemoveAt(index);
    }
}
