using Google.Protobuf.Collections;
using XlIrsRx.Contract;
using XlIrsRx.Core;

namespace XlIrsRx.Simulator;

/// <summary>Reads what a receiver sends, which need not be our receiver.</summary>
internal static class Responses
{
    /// <exception cref="InputException">The plan does not have the shape of the link.</exception>
    public static void CopyTo(this V1.Plan message, BeamPlan plan, Link link)
    {
        if (message.Pilots.Count == 0 || message.Pilots.Count > plan.Pilots.Length)
        {
            throw new InputException(
                $"a plan asks for {message.Pilots.Count} pilots, but the link allows 1 to {plan.Pilots.Length}");
        }

        plan.HasData = message.Data.Count > 0;
        if (plan.HasData && message.Data.Count != plan.Data.Length)
        {
            throw new InputException($"a plan has {message.Data.Count} data beams for {plan.Data.Length} users");
        }

        plan.PilotCount = message.Pilots.Count;
        Copy(message.Pilots, plan.Pilots, link);
        Copy(message.Data, plan.Data, link);
    }

    private static void Copy(RepeatedField<V1.Beams> messages, BeamStates[] settings, Link link)
    {
        for (int index = 0; index < messages.Count; index++)
        {
            (V1.Beams beams, BeamStates states) = (messages[index], settings[index]);
            Copy("surface", beams.Surface, states.Surface, optional: false);
            Copy("combiner", beams.Combiners, states.Combiners, optional: link.BaseStation.Array.Antennas == 1);
            for (int user = 0; user < states.Precoders.Length; user++)
            {
                V1.Weights? precoder = user < beams.Precoders.Count ? beams.Precoders[user] : null;
                Copy("precoder", precoder, states.Precoders[user], optional: states.Precoders[user].Length == 1);
            }
        }
    }

    private static void Copy(string name, V1.Weights? weights, Span<byte> states, bool optional)
    {
        ReadOnlySpan<byte> given = weights is null ? [] : weights.States.Span;
        if (given.Length != states.Length && !(optional && given.IsEmpty))
        {
            throw new InputException($"a plan has {given.Length} {name} states, but the link needs {states.Length}");
        }

        states.Clear();
        given.CopyTo(states);
    }
}
