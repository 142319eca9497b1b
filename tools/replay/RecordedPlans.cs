using XlIrsRx.Formats.Captures;
using XlIrsRx.V1;

namespace XlIrsRx.Replay;

/// <summary>Gives the pilots of a capture the beams of the recorded plans that they name.</summary>
/// <remarks>
/// A replay designs plans of its own, under the same ids, and no hardware ever applied those. So no pilot may reach
/// the pipeline with the id that it was recorded with.
/// </remarks>
internal sealed class RecordedPlans
{
    /// <summary>Ids count up from 1, so no pipeline knows this one.</summary>
    public const ulong NoPlanId = 0;

    private readonly RecentPlans _plans = new();

    public void Add(Plan plan) => _plans.Add(plan);

    /// <summary>Replaces a pilot's plan id with that plan's beams, or else with <see cref="NoPlanId"/>.</summary>
    /// <returns>Null, or why the pipeline is going to refuse the pilot.</returns>
    public Notice? Resolve(Pilot pilot)
    {
        if (!pilot.HasPlanId)
        {
            return null;
        }

        ulong id = pilot.PlanId;
        if (_plans.Apply(id) is not { } plan)
        {
            return Refuse(
                pilot, "unknown_plan",
                $"plan {id} is neither among the {RecentPlans.NewestCount} newest in the capture "
                + "nor the one last applied");
        }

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
}
