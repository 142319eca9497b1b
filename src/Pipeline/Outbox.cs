using XlIrsRx.Core;

namespace XlIrsRx.Pipeline;

/// <summary>Passes a link's responses on one at a time, thins out floods of notices, and can be closed.</summary>
/// <remarks>Any thread may call it.</remarks>
internal sealed class Outbox(ILinkOutput output, TimeProvider clock) : ILinkOutput
{
    private const double NoticeBurst = 32;
    private const double NoticesPerSecond = 4;

    private readonly Lock _gate = new();
    private readonly TokenBuckets _noticesByCode = new(NoticeBurst, NoticesPerSecond);
    private readonly long _openedAt = clock.GetTimestamp();
    private ILinkOutput? _output = output;

    public void SendPlan(ulong planId, ulong frame, BeamPlan plan)
    {
        lock (_gate)
        {
            _output?.SendPlan(planId, frame, plan);
        }
    }

    public void SendReport(in FrameReport report)
    {
        lock (_gate)
        {
            _output?.SendReport(report);
        }
    }

    public void SendNotice(ulong frame, Notice notice)
    {
        lock (_gate)
        {
            if (_noticesByCode.TryTake(notice.Code, clock.SecondsSince(_openedAt)))
            {
                _output?.SendNotice(frame, notice);
            }
        }
    }

    /// <summary>Once this has returned, the output gets no more calls.</summary>
    public void Close()
    {
        lock (_gate)
        {
            _output = null;
        }
    }
}
