using XlIrsRx.Core;
using XlIrsRx.Tracker;

namespace XlIrsRx.Field.Tests;

/// <summary>The default tracker in a lock-step loop, called as a live link would call it.</summary>
internal sealed class HurriedTracker(Link link, int user) : IUserTracker
{
    private readonly UserTracker _tracker = new(link, user, TrackerSettings.Default);
    private int _framesUntilResult;

    /// <summary>How many frames go by before a search's result is taken in. Catching up takes one.</summary>
    public int SearchFrames { get; init; } = 1;

    /// <summary>How often Stage I may ask before each frame's budget is spent; null for no end.</summary>
    public int? ChecksInBudget { get; set; }

    /// <summary>The state of the estimate that the last plan was designed from.</summary>
    public LockState StateForPlan { get; private set; }

    public ChannelEstimate Estimate => _tracker.Estimate;

    public void Update(Observation frame, WorkBudget budget)
    {
        _tracker.Update(frame, ChecksInBudget is { } checks ? new CountedBudget(checks) : budget);
        StateForPlan = Estimate.State;
    }

    public void Refine(WorkBudget budget)
    {
        _tracker.Refine(budget);
        if (_framesUntilResult > 0 && --_framesUntilResult == 0)
        {
            _tracker.FinishSearch();
        }

        if (_framesUntilResult == 0 && _tracker.StartSearch())
        {
            int steps = 1;
            while (_tracker.StepSearch())
            {
                steps++;
            }

            // Catching up is a step for each frame, and a search proper takes many more.
            _framesUntilResult = steps > FrameWindow.MaxFrames ? SearchFrames : 1;
        }
    }

    public bool StartSearch() => false;

    public bool StepSearch() => false;

    public void FinishSearch()
    {
    }

    private sealed class CountedBudget(int checks) : WorkBudget
    {
        public override bool IsSpent => checks-- <= 0;
    }
}
