using System.Diagnostics.CodeAnalysis;
using System.Threading.Channels;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Carries a link's frame slots from the intake to the workers, and back. Any thread may call it.</summary>
/// <remarks>
/// Real time has three slots: one fills, one waits and one is worked on. A newer frame pushes the waiting one out,
/// which leaves only its number and time behind. Lock step has one, so that no pilot is looked at before the frames
/// ahead of it are answered: which plans it may name then never depends on the threads' timing.
/// </remarks>
internal sealed class FrameQueue
{
    private const int MaxSkipped = 1024;

    private readonly Lock _gate = new();
    private readonly Channel<FrameSlot> _free;
    private readonly Channel<FrameSlot> _ended;
    private readonly Channel<(ulong Frame, double TimeSeconds)> _skipped =
        Channel.CreateBounded<(ulong, double)>(MaxSkipped);

    private volatile bool _hasWaiting;

    public FrameQueue(Link link)
    {
        int slots = link.Timing.LockStep ? 1 : 3;
        _free = Channel.CreateBounded<FrameSlot>(slots);
        _ended = Channel.CreateBounded<FrameSlot>(
            new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest }, Skip);
        for (int slot = 0; slot < slots; slot++)
        {
            Release(new FrameSlot(link));
        }
    }

    public bool HasWaiting => _hasWaiting;

    /// <summary>Returns a clear slot, or null if there is no room for another frame.</summary>
    public FrameSlot? TakeFree() =>
        _skipped.Reader.Count < MaxSkipped && _free.Reader.TryRead(out FrameSlot? slot) ? slot : null;

    /// <summary>Waits until <see cref="TakeFree"/> is worth another try, or the queue is shut.</summary>
    public async ValueTask WaitForRoomAsync(CancellationToken cancellation)
    {
        await _free.Reader.WaitToReadAsync(cancellation).ConfigureAwait(false);
        await _skipped.Writer.WaitToWriteAsync(cancellation).ConfigureAwait(false);
    }

    /// <summary>Gives up a slot whose frame has ended.</summary>
    public void Publish(FrameSlot slot)
    {
        lock (_gate)
        {
            _hasWaiting = _ended.Writer.TryWrite(slot);
        }
    }

    /// <summary>Takes the newest frame, after reporting those that were skipped before it.</summary>
    public bool TryTakeNewest(ILinkOutput output, [NotNullWhen(true)] out FrameSlot? slot)
    {
        int older;
        lock (_gate)
        {
            _hasWaiting = false;
            _ended.Reader.TryRead(out slot);
            older = _skipped.Reader.Count;
        }

        for (; older > 0 && _skipped.Reader.TryRead(out (ulong Frame, double TimeSeconds) skipped); older--)
        {
            output.SendReport(new FrameReport
            {
                Frame = skipped.Frame,
                TimeSeconds = skipped.TimeSeconds,
                Outcome = FrameOutcome.Skipped,
            });
        }

        return slot is not null;
    }

    public void Release(FrameSlot slot)
    {
        slot.Frame.Clear();
        slot.IntakeSeconds = 0;
        _free.Writer.TryWrite(slot);
    }

    /// <summary>Wakes whoever waits for room, for good.</summary>
    public void Shut()
    {
        _free.Writer.TryComplete();
        _skipped.Writer.TryComplete();
    }

    private void Skip(FrameSlot slot)
    {
        // There is room: TakeFree saw to it before handing out the slot that is pushing this one out.
        _skipped.Writer.TryWrite((slot.Frame.Number, slot.Frame.TimeSeconds));
        Release(slot);
    }
}
