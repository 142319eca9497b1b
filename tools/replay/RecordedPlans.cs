using XlIrsRx.V1;

namespace XlIrsRx.Replay;

/// <summary>The plans of a capture that a pilot may name: the 64 newest, and the one last applied.</summary>
/// <remarks>
/// A replay designs plans of its own, under the same ids, and no hardware ever applied those. So no pilot may reach
/// the pipeline with the id that it was recorded with.
/// </remarks>
internal sealed class RecordedPlans
{
    /// <summary>Ids count up from 1, so no pipeline knows this one.</summary>
    public const ulong NoPlanId = 0;

    private const int NewestCount = 64;

    private readonly Plan?[] _newest = new Plan?[NewestCount];
    private ulong _newestId;
    private Plan? _lastApplied;

    public void Add(Plan plan)
    {
        _newest[plan.PlanId % NewestCount] = plan;
        _newestId = plan.PlanId;
    }

    /// <summary>Replaces a pilot's plan id with that plan's beams, or else with <see cref="NoPlanId"/>.</summary>
    /// <returns>Null, or why the pipeline is going to refuse the pilot.</returns>
    public Notice? Resolve(Pilot pilot)
    {
        if (!pilot.HasPlanId)
        {
            return null;
        }

        ulong id = pilot.PlanId;
        if (Find(id) is not { } plan)
        {
            return Refuse(
                pilot, "unknown_plan",
                $"plan {id} is neither among the {NewestCount} newest in the capture nor the one last applied");
        }

        _lastApplied = plan;
        if (pilot.Index >= plan.Pilots.Count)
        {
            return Refuse(pilot, "index_beyond_plan", $"plan {id} has only {plan.Pilots.Count} pilots");
        }

        pilot.Beams = plan.Pilots[(int)pilot.Index];
        return null;
    }

    private static Notice Refuse(Pilot pilot, string code, string cause)
    {
        pilot.PlanId = NoPlanId;
        string message = $"Pilot {pilot.Index} of frame {pilot.Frame} was refused: {cause}.";
        return new Notice { Code = code, Message = message, Frame = pilot.Frame };
    }

    // After a gap in the capture, a slot can hold a plan that is too old.
    private Plan? Find(ulong id) =>
        _lastApplied?.PlanId == id ? _lastApplied
        : _newest[id % NewestCount] is { } plan && plan.PlanId == id && _newestId - id < NewestCount ? plan
        : null;
}
