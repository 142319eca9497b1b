using XlIrsRx.Core;
using XlIrsRx.Tracker;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Experiments.Baselines;

/// <summary>Takes a tracker's place in the frame loop, but answers each frame at once and from it alone.</summary>
internal abstract class FrameEstimator(Link link, int user) : IUserTracker
{
    public ChannelEstimate Estimate { get; } = new() { Wanted = PlanKind.Track };

    protected PathLayout Layout { get; } = new(link, user);

    public void Update(Observation frame, WorkBudget budget)
    {
        Estimate.TimeSeconds = frame.TimeSeconds;
        Estimate.ClearPaths();
        if (frame.SampleCount > 0)
        {
            Answer(frame);
        }
    }

    public void Refine(WorkBudget budget)
    {
    }

    public bool StartSearch() => false;

    public bool StepSearch() => false;

    public void FinishSearch()
    {
    }

    /// <summary>Fills <see cref="Estimate"/>, which has no paths yet.</summary>
    protected abstract void Answer(Observation frame);
}
