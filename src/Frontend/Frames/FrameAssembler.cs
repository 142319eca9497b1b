using XlIrsRx.Core;

namespace XlIrsRx.Frontend.Frames;

/// <summary>Sorts pilots into frames, by the rules in the comment on Run in receiver.proto.</summary>
/// <remarks>One thread at a time. Only faults and jumps of the frame counter allocate.</remarks>
/// <param name="notify">Hears of each fault, with the frame that it concerns.</param>
internal sealed class FrameAssembler(Link link, PlanLookup findPlan, Action<ulong, Notice> notify)
{
    /// <summary>A pilot further than this from the newest frame is held until the next one confirms it.</summary>
    public const ulong MaxFrameJump = 1000;

    private readonly PilotReader _reader = new(link, findPlan, notify);
    private ulong? _newest;
    private ulong _originFrame;
    private PilotInput? _held;

    /// <summary>
    /// Offers a pilot. If <paramref name="frame"/> has ended afterwards, the caller passes it on and brings a clear
    /// one next time; otherwise it brings the same one.
    /// </summary>
    /// <returns>False when the pilot must be offered again, because an earlier frame had to end first.</returns>
    public bool Offer(PilotInput pilot, Frame frame)
    {
        if (pilot.PilotsInFrame == 0 || pilot.PilotsInFrame > link.Timing.AcquisitionPilots)
        {
            return Drop(pilot, PilotFaults.BadCount(pilot, link.Timing.AcquisitionPilots));
        }

        if (pilot.Index >= pilot.PilotsInFrame)
        {
            return Drop(pilot, PilotFaults.BadIndex(pilot));
        }

        if (_held is not null && unchecked(pilot.Frame - _held.Frame) <= 1)
        {
            Restart(_held, frame);
            return false;
        }

        DropHeld();
        if (_newest is not ulong newest)
        {
            StartCounting(pilot, frame);
            return true;
        }

        if (Math.Max(pilot.Frame, newest) - Math.Min(pilot.Frame, newest) > MaxFrameJump)
        {
            _held = pilot.Clone();
            return true;
        }

        return pilot.Frame > newest ? Advance(pilot, frame) : Join(pilot, frame, newest);
    }

    /// <summary>Gives up a pilot that is held, as when the radio closes its side.</summary>
    public void DropHeld()
    {
        if (_held is not null)
        {
            Drop(_held, PilotFaults.StrayFrame(_held, _newest.GetValueOrDefault()));
            _held = null;
        }
    }

    private bool Join(PilotInput pilot, Frame frame, ulong newest)
    {
        if (pilot.Frame < newest || !frame.IsOpen)
        {
            return Drop(pilot, PilotFaults.EndedFrame(pilot, newest));
        }

        if (pilot.PilotsInFrame != frame.Pilots.Length)
        {
            return Drop(pilot, PilotFaults.CountMismatch(pilot, frame.Pilots.Length));
        }

        _reader.Read(pilot, frame);
        return true;
    }

    private bool Advance(PilotInput pilot, Frame frame)
    {
        if (frame.IsOpen)
        {
            frame.End();
            return false;
        }

        _newest = pilot.Frame;
        frame.Open(pilot.Frame, (int)pilot.PilotsInFrame, _originFrame);
        _reader.Read(pilot, frame);
        return true;
    }

    private void Restart(PilotInput held, Frame frame)
    {
        if (frame.IsOpen)
        {
            frame.End();
            return;
        }

        _held = null;
        notify(held.Frame, PilotFaults.Restarted(held.Frame, _newest.GetValueOrDefault()));
        StartCounting(held, frame);
    }

    private void StartCounting(PilotInput pilot, Frame frame)
    {
        _originFrame = pilot.Frame > uint.MaxValue ? pilot.Frame : 0;
        Advance(pilot, frame);
    }

    private bool Drop(PilotInput pilot, Notice fault)
    {
        notify(pilot.Frame, fault);
        return true;
    }
}
