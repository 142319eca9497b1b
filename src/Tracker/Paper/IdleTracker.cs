using XlIrsRx.Core;

namespace XlIrsRx.Tracker.Paper;

/// <summary>Stands in for a user whose link is too large for the paper's grids.</summary>
internal sealed class IdleTracker(Notice notice) : IUserTracker
{
    private Notice? _notice = notice;

    public ChannelEstimate Estimate { get; } = new();

    public void Update(Observation frame, WorkBudget budget) => Estimate.TimeSeconds = frame.TimeSeconds;

    public void Refine(WorkBudget budget)
    {
    }

    public bool StartSearch() => false;

    public bool StepSearch() => false;

    public void FinishSearch()
    {
    }

    public Notice? TakeNotice() => Interlocked.Exchange(ref _notice, null);
}
