using XlIrsRx.Core;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>Runs a data-beam designer from outside, and passes on only beams that the hardware can set.</summary>
internal sealed class GuardedDataBeamDesigner(Link link, PartGuard<IDataBeamDesigner> guard) : IDataBeamDesigner
{
    private readonly DesignerBuffers _buffers = new(link, link.Users.Count);

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, double laterSeconds, ReadOnlySpan<BeamStates> beams)
    {
        _buffers.CopyIn(estimates);
        guard.Call(
            (_buffers.Estimates, Seconds: laterSeconds, _buffers.Beams),
            static (designer, given) => designer.Design(given.Estimates, given.Seconds, given.Beams));
        if (_buffers.CopyOut(beams, "the data beams of user") is { } fault)
        {
            throw guard.Refusal(fault);
        }
    }
}
