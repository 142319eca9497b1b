namespace XlIrsRx.Core.Kernels;

/// <summary>Counts the arithmetic that the kernels do on each thread, in real single-precision multiply-adds.</summary>
/// <remarks>
/// The count depends only on the input, so it can limit a search or drive a simulated clock where a real clock would
/// make runs differ. Each kernel adds what it would cost if it were a large matrix product of the same duration.
/// </remarks>
internal static class WorkCounter
{
    /// <summary>Roughly how much counted work one core of a 2 GHz server does in a second.</summary>
    public const double MultiplyAddsPerSecond = 2e10;

    private const long SliceMultiplyAdds = 1_000_000;

    [ThreadStatic]
    private static long _sliceEnd;

    [ThreadStatic]
    private static Action? _afterSlice;

    [ThreadStatic]
    private static long _multiplyAdds;

    /// <summary>The calling thread's total so far. Only differences mean anything.</summary>
    public static long MultiplyAdds => _multiplyAdds;

    public static void Add(long multiplyAdds)
    {
        _multiplyAdds += multiplyAdds;
        if (_multiplyAdds > _sliceEnd)
        {
            _sliceEnd = _afterSlice is null ? long.MaxValue : _multiplyAdds + SliceMultiplyAdds;
            _afterSlice?.Invoke();
        }
    }

    /// <summary>Has this thread do something after every few dozen microseconds of counted work, from now on.</summary>
    /// <returns>What it did until now.</returns>
    public static Action? AfterEachSlice(Action? action)
    {
        (Action? before, _afterSlice, _sliceEnd) = (_afterSlice, action, 0);
        return before;
    }
}
