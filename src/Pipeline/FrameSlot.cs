using XlIrsRx.Core;
using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>A frame's buffers, with timestamps from the receiver's clock. It has one owner at a time.</summary>
internal sealed class FrameSlot(Link link)
{
    public Frame Frame { get; } = new(link);

    /// <summary>The time spent on storing its pilots.</summary>
    public double IntakeSeconds { get; set; }

    public long LastPilotAt { get; set; }

    /// <summary>Later than <see cref="LastPilotAt"/> if the frame waited for pilots that never came.</summary>
    public long EndedAt { get; set; }
}
