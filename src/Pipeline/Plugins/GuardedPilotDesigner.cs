using XlIrsRx.Core;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>Runs a pilot designer from outside, and passes on only beams that the hardware can set.</summary>
internal sealed class GuardedPilotDesigner(Link link, PartGuard<IPilotDesigner> guard) : IPilotDesigner
{
    private readonly DesignerBuffers _buffers = new(link, link.Timing.AcquisitionPilots);

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots)
    {
        _buffers.CopyIn(estimates);
        guard.Call(
            (Estimates: _buffers.Estimates.AsMemory(0, estimates.Length), Kind: kind,
                Pilots: _buffers.Beams.AsMemory(0, pilots.Length)),
            static (designer, given) => designer.Design(given.Estimates.Span, given.Kind, given.Pilots.Span));
        if (_buffers.CopyOut(pilots, "pilot") is { } fault)
        {
            throw guard.Refusal(fault);
        }
    }
}
