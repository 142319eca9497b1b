using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Takes a link's responses, in the order in which the radio should get them.</summary>
/// <remarks>
/// Calls come from any thread, shared workers included, but never two at once. They must return without waiting or
/// calling the link, and copy what they keep: plans and estimates are reused. To slow a link down, stop adding
/// pilots. An exception faults the link.
/// </remarks>
internal interface ILinkOutput
{
    /// <param name="planId">Counts up from 1.</param>
    /// <param name="frame">The frame after the one that the plan answers; 0 in the first plan.</param>
    void SendPlan(ulong planId, ulong frame, BeamPlan plan);

    void SendReport(in FrameReport report);

    void SendNotice(ulong frame, Notice notice);
}
