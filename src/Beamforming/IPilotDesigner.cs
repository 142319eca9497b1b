using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>One profile's way of choosing a frame's pilot beams.</summary>
internal interface IPilotDesigner
{
    /// <summary>Sets the surface and the precoders of each pilot.</summary>
    /// <param name="estimates">One for each user; none before the first frame.</param>
    void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots);
}
