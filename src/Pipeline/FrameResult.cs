namespace XlIrsRx.Pipeline;

/// <summary>The answer to one frame, in the messages of receiver.proto. The caller may keep it.</summary>
public sealed class FrameResult
{
    internal FrameResult(V1.Plan plan, V1.FrameReport? report, IReadOnlyList<V1.Notice> notices) =>
        (Plan, Report, Notices) = (plan, report, notices);

    /// <summary>The beams for the next frame. It is the plan from before if <see cref="Report"/> is null.</summary>
    public V1.Plan Plan { get; }

    /// <summary>The estimates; null if no pilot began a frame. It holds no times of processing.</summary>
    public V1.FrameReport? Report { get; }

    /// <summary>What was wrong with the pilots, and what else the operator should be told.</summary>
    public IReadOnlyList<V1.Notice> Notices { get; }
}
