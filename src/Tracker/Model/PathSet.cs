namespace XlIrsRx.Tracker;

/// <summary>A list of paths with a fixed capacity.</summary>
internal sealed class PathSet(int capacity)
{
    private readonly PathState[] _paths = new PathState[capacity];

    public int Count { get; private set; }

    public int Capacity => _paths.Length;

    public Span<PathState> All => _paths.AsSpan(0, Count);

    public ref PathState this[int index] => ref All[index];

    public void Clear() => Count = 0;

    public void Truncate(int count) => Count = Math.Min(Count, count);

    public void Add(in PathState path) => _paths[Count++] = path;

    public void AddRange(ReadOnlySpan<PathState> paths)
    {
        paths.CopyTo(_paths.AsSpan(Count));
        Count += paths.Length;
    }

    /// <summary>Removes a path and keeps the order of the rest.</summary>
    public void RemoveAt(int index)
    {
        All[(index + 1)..].CopyTo(All[index..]);
        Count--;
    }

    public void SetTo(ReadOnlySpan<PathState> paths)
    {
        Clear();
        AddRange(paths);
    }

    /// <summary>Returns the root-mean-square amplitude of the direct paths, or of those over the surface.</summary>
    public double RmsAmplitude(bool direct)
    {
        int count = 0;
        foreach (ref readonly PathState path in All)
        {
            count += path.Direct == direct ? 1 : 0;
        }

        return Math.Sqrt((Power(direct) / Math.Max(1, count)) + 1e-200);
    }

    /// <summary>Returns the summed power of the direct paths, or of those over the surface.</summary>
    public double Power(bool direct)
    {
        double sum = 0;
        foreach (ref readonly PathState path in All)
        {
            sum += path.Direct == direct ? path.Amplitude * path.Amplitude : 0;
        }

        return sum;
    }
}
