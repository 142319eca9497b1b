namespace XlIrsRx.Benchmarks;

/// <summary>The real multiply-adds that a benchmark's result needs. What a kernel wastes does not count.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class WorkAttribute(int multiplyAdds) : Attribute
{
    public int MultiplyAdds => multiplyAdds;

    /// <summary>A vector then holds half as many values, so the peak is half as high.</summary>
    public bool InDouble { get; init; }
}
