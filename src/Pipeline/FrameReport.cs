using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>What became of one frame, with the meanings of FrameReport in receiver.proto.</summary>
internal readonly ref struct FrameReport
{
    public ulong Frame { get; init; }

    /// <summary>The time of the frame's pilot 0, arrived or not, which the gains refer to.</summary>
    public double TimeSeconds { get; init; }

    public FrameOutcome Outcome { get; init; }

    /// <summary>Its pilots_in_frame; 0 in a skipped frame.</summary>
    public int Pilots { get; init; }

    /// <summary>One for each user; none in a skipped frame. The next frame rewrites them.</summary>
    public ReadOnlySpan<ChannelEstimate> Estimates { get; init; }

    /// <summary>From the arrival of the frame's last pilot until its plan was ready.</summary>
    public double ProcessingSeconds { get; init; }

    /// <summary>What <see cref="ProcessingSeconds"/> had to stay under, had the link been in real time.</summary>
    public double DeadlineSeconds { get; init; }

    public bool DeadlineMissed { get; init; }

    /// <summary>Whether the frame was answered, and every user is locked.</summary>
    public bool IsLocked
    {
        get
        {
            bool locked = !Estimates.IsEmpty;
            foreach (ChannelEstimate estimate in Estimates)
            {
                locked &= estimate.State == LockState.Locked;
            }

            return locked;
        }
    }

    /// <summary>Returns the contract's message, which shares no memory with the estimates.</summary>
    public V1.FrameReport ToMessage(PlaneWaveSum planeWaves)
    {
        var message = new V1.FrameReport
        {
            Frame = Frame,
            TimeS = TimeSeconds,
            Outcome = Outcome switch
            {
                FrameOutcome.Complete => V1.FrameOutcome.Complete,
                FrameOutcome.Partial => V1.FrameOutcome.Partial,
                _ => V1.FrameOutcome.Skipped,
            },
            ProcessingS = ProcessingSeconds,
            DeadlineMissed = DeadlineMissed,
        };
        foreach (ChannelEstimate estimate in Estimates)
        {
            message.Estimates.Add(estimate.ToMessage(planeWaves));
        }

        return message;
    }
}

internal enum FrameOutcome
{
    Complete,

    /// <summary>Processed with pilots or chains missing.</summary>
    Partial,

    /// <summary>A newer frame ended before this one's turn came.</summary>
    Skipped,
}
