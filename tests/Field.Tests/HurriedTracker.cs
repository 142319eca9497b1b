using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Field.Tests;

/// <summary>The default tracker in a lock-step loop, called as a live link would call it.</summary>
internal sealed class HurriedTracker(Link link, int user) : IUserTracker
{
    private readonly UserTracker _tracker =
        new(link with { Timing = link.Timing with { LockStep = false } }, user, TrackerSettings.Default);

    private bool _isFinished;

    /// <summary>How far a search gets between two frames. On the paper's link, four steps take most of one.</summary>
    public int StepsPerFrame { get; set; } = int.MaxValue;

    /// <summary>How often Stage I may ask before each frame's budget is spent; null for no end.</summary>
    public int? ChecksInBudget { get; set; }

    /// <summary>The state of the estimate that the last plan was designed from.</summary>
    public LockState StateForPlan { get; private set; }

    public bool IsSearching { get; private set; }

    public ChannelEstimate Estimate => _tracker.Estimate;

    public void Update(Observation frame, WorkBudget budget)
    {
        _tracker.Update(frame, ChecksInBudget is { } checks ? new CountedBudget(checks) : budget);
        StateForPlan = Estimate.State;
    }

    public void Refine(WorkBudget budget)
    {
        _tracker.Refine(budget);
        if (_isFinished)
        {
            _tracker.FinishSearch();
            (IsSearching, _isFinished) = (false, false);
        }

        IsSearching = IsSearching || _tracker.StartSearch();
        for (int step = 0; step < StepsPerFrame && IsSearching && !_isFinished; step++)
        {
            _isFinished = !_tracker.StepSearch();
        }
    }

    public Advice? TakeAdvice() => _tracker.TakeAdvice();

    public bool StartSearch() => false;

    public bool StepSearch() => false;

    public void FinishSearch()
    {
    }
}
