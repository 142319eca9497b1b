using XlIrsRx.Core;
using XlIrsRx.Pipeline;

namespace XlIrsRx.Scenarios.Tests.Library;

/// <summary>Passes every call on to the default tracker, and lets a test see or spoil what comes of a frame.</summary>
internal sealed class WrappedTracker(Link link) : ITracker, IDisposable
{
    private readonly ITracker _inner = Trackers.Default()(link);

    public Action<Observation, ChannelEstimate>? Updated { get; init; }

    public Action? Stepping { get; init; }

    public Func<Notice?>? Notices { get; init; }

    public int Disposals { get; private set; }

    public ReadOnlySpan<ChannelEstimate> Estimates => _inner.Estimates;

    public void Update(ReadOnlySpan<Observation> frame, WorkBudget budget)
    {
        _inner.Update(frame, budget);
        Updated?.Invoke(frame[0], Estimates[0]);
    }

    public void Refine(WorkBudget budget) => _inner.Refine(budget);

    public bool StartSearch(int user) => _inner.StartSearch(user);

    public bool StepSearch(int user)
    {
        Stepping?.Invoke();
        return _inner.StepSearch(user);
    }

    public void FinishSearch(int user) => _inner.FinishSearch(user);

    public Notice? TakeNotice() => Notices is null ? _inner.TakeNotice() : Notices();

    public void Dispose() => Disposals++;
}

/// <summary>A designer of either kind that does the same to each setting.</summary>
internal sealed class EachBeam(Action<BeamStates> set) : IPilotDesigner, IDataBeamDesigner
{
    public void Design(ReadOnlySpan<ChannelEstimate> estimates, PlanKind kind, ReadOnlySpan<BeamStates> pilots) =>
        Design(estimates, 0.0, pilots);

    public void Design(ReadOnlySpan<ChannelEstimate> estimates, double laterSeconds, ReadOnlySpan<BeamStates> beams)
    {
        foreach (BeamStates each in beams)
        {
            set(each);
        }

        // The estimates are the designer's own copies, so this must do no harm.
        foreach (ChannelEstimate estimate in estimates)
        {
            estimate.ClearPaths();
        }
    }
}
