using XlIrsRx.V1;

namespace XlIrsRx.Formats.Captures;

/// <summary>The plans of a recorded call that a pilot may name: the 64 newest, and the one last applied.</summary>
internal sealed class RecentPlans
{
    public const int NewestCount = 64;

    private readonly Plan?[] _newest = new Plan?[NewestCount];
    private ulong _newestId;
    private Plan? _lastApplied;

    /// <summary>In an order that makes the same set when it is added to an empty one.</summary>
    public IEnumerable<Plan> All => _newest.OfType<Plan>().Where(IsNew).OrderBy(plan => plan.PlanId)
        .Concat(_lastApplied is { } applied && !IsNew(applied) ? [applied] : []);

    /// <summary>Keeps a plan. One that is too old to be among the newest is said to be the one last applied.</summary>
    public void Add(Plan plan)
    {
        _newestId = Math.Max(_newestId, plan.PlanId);
        (IsNew(plan) ? ref _newest[plan.PlanId % NewestCount] : ref _lastApplied) = plan;
    }

    /// <summary>Returns the plan that a pilot names, which becomes the one last applied; null if it may not.</summary>
    public Plan? Apply(ulong id)
    {
        Plan? named = _lastApplied?.PlanId == id ? _lastApplied
            : _newest[id % NewestCount] is { } plan && plan.PlanId == id && IsNew(plan) ? plan
            : null;
        _lastApplied = named ?? _lastApplied;
        return named;
    }

    // After a gap in a capture, a slot can hold a plan that is too old.
    private bool IsNew(Plan plan) => _newestId - plan.PlanId < NewestCount;
}
