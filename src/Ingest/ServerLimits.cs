using XlIrsRx.Contract.Links;

namespace XlIrsRx.Ingest;

/// <summary>What one server takes on. <see cref="LinkLimits"/> has the limits on each link.</summary>
internal sealed record ServerLimits
{
    /// <summary>A link is never idle before this many of its frames have gone by.</summary>
    public const int IdleFrames = 10;

    /// <summary>How long any call may take to send its first request.</summary>
    public static readonly TimeSpan FirstRequestTime = TimeSpan.FromSeconds(30);

    public int Links { get; init; } = 1000;

    public int Followers { get; init; } = 4000;

    /// <summary>Run calls that have not yet sent their LinkConfig.</summary>
    public int StartingCalls { get; init; } = 4000;

    /// <summary>For all links together. By default three quarters of the machine's, or of the container's.</summary>
    public double MemoryBytes { get; init; } = 0.75 * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>For all links together: as much for each core as one link may ask for.</summary>
    public double Work { get; init; } = Environment.ProcessorCount * Pipeline.LinkSizeCheck.MaxWork;

    /// <summary>How long a link may send nothing. It leaves time to move an antenna.</summary>
    public TimeSpan IdleTime { get; init; } = TimeSpan.FromMinutes(15);

    /// <summary>How long a client may take to answer a ping, which it gets after half as long a silence.</summary>
    public TimeSpan PingTimeout { get; init; } = TimeSpan.FromSeconds(20);

    public TimeSpan IdleTimeOf(Core.Timing timing) =>
        TimeSpan.FromSeconds(Math.Max(IdleTime.TotalSeconds, IdleFrames * timing.FramePeriodSeconds));
}
