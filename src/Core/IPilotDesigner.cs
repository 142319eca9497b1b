namespace XlIrsRx.Core;

/// <summary>Chooses the beams of a link's pilots. Each link has its own, called by one thread at a time.</summary>
public interface IPilotDesigner
{
    /// <summary>Sets the surface and every user's precoder for each pilot of the next frame.</summary>
    /// <param name="estimates">One for each user; none before the first frame. Valid only during the call.</param>
    /// <param name="kind">What the frame is for.</param>
    /// <param name="pilots">
    /// One for each of the frame's pilots, whose number the link's pilot budget has chosen. They hold old states.
    /// </param>
    void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots);
}
