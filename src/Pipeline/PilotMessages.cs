using XlIrsRx.Frontend.Frames;

namespace XlIrsRx.Pipeline;

/// <summary>Turns the contract's pilots into those of the frontend.</summary>
internal static class PilotMessages
{
    /// <summary>Returns an input that points at the pilot's bytes, without copying them.</summary>
    /// <param name="reused">The input to fill; null for a new one.</param>
    public static PilotInput ToInput(this V1.Pilot pilot, PilotInput? reused = null)
    {
        PilotInput input = reused ?? new PilotInput();
        input.Frame = pilot.Frame;
        input.Index = pilot.Index;
        input.PilotsInFrame = pilot.PilotsInFrame;
        input.TimeSeconds = pilot.HasTimeS ? pilot.TimeS : null;
        input.PlanId = pilot.HasPlanId ? pilot.PlanId : null;
        input.Surface = Borrow(pilot.Beams?.Surface);
        input.Combiners = Borrow(pilot.Beams?.Combiners);
        input.Precoders.Clear();
        for (int user = 0; user < pilot.Beams?.Precoders.Count; user++)
        {
            input.Precoders.Add(Borrow(pilot.Beams.Precoders[user]));
        }

        input.Samples.Clear();
        for (int user = 0; user < pilot.Samples.Count; user++)
        {
            input.Samples.Add(pilot.Samples[user].Memory);
        }

        input.Chains.Clear();
        input.Chains.AddRange(pilot.Chains);
        return input;
    }

    private static WeightBytes Borrow(V1.Weights? weights) => weights?.FormCase switch
    {
        V1.Weights.FormOneofCase.States => WeightBytes.States(weights.States.Memory),
        V1.Weights.FormOneofCase.Cf32 => WeightBytes.ComplexFloats(weights.Cf32.Memory),
        _ => default,
    };
}
