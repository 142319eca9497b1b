using XlIrsRx.Core;

namespace XlIrsRx.Pipeline.Plugins;

/// <summary>The estimates and beams that a designer from outside works on, so that it can spoil none of ours.</summary>
/// <remarks>One thread at a time. Only construction and refusals allocate.</remarks>
/// <param name="maxBeams">The most settings that one call designs.</param>
internal sealed class DesignerBuffers(Link link, int maxBeams)
{
    public ChannelEstimate[] Estimates { get; } = [.. link.Users.Select(_ => new ChannelEstimate())];

    public BeamStates[] Beams { get; } = [.. Enumerable.Range(0, maxBeams).Select(_ => new BeamStates(link))];

    public void CopyIn(ReadOnlySpan<ChannelEstimate> estimates)
    {
        for (int user = 0; user < estimates.Length; user++)
        {
            estimates[user].CopyTo(Estimates[user]);
        }
    }

    /// <summary>Copies the beams out, up to the first that the hardware cannot set.</summary>
    /// <param name="each">What a message calls one setting, before its index.</param>
    /// <returns>What is wrong with that one, as the rest of a sentence; null if there is none.</returns>
    public string? CopyOut(ReadOnlySpan<BeamStates> destination, string each)
    {
        for (int index = 0; index < destination.Length; index++)
        {
            if (FaultOf(Beams[index]) is { } fault)
            {
                return $"gave {each} {index} {fault}";
            }

            Beams[index].CopyTo(destination[index]);
        }

        return null;
    }

    private static string? FaultOf(byte[]? phases, AntennaArray array, int user)
    {
        if (phases?.Length != array.Antennas)
        {
            return $"{phases?.Length ?? 0} phases for the {array.Antennas} antennas of user {user}";
        }

        // The planner gives a single antenna the phase 0, whatever was designed.
        int step = array.Antennas == 1 ? 1 : 256 >> array.PhaseBits;
        for (int antenna = 0; antenna < phases.Length; antenna++)
        {
            if (phases[antenna] % step != 0)
            {
                return $"the phase {phases[antenna]}/256 at antenna {antenna} of user {user}, "
                    + $"but {array.PhaseBits} bits set only multiples of {step}";
            }
        }

        return null;
    }

    private string? FaultOf(BeamStates beams)
    {
        int states = link.Surface.States.Count;
        int element = beams.Surface.AsSpan().IndexOfAnyExceptInRange((byte)0, (byte)(states - 1));
        string? fault = element < 0 ? null
            : $"state {beams.Surface[element]} at element {element}, but the surface has states 0 to {states - 1}";
        for (int user = 0; user < link.Users.Count; user++)
        {
            fault ??= FaultOf(beams.Precoders[user], link.Users[user].Array, user);
        }

        return fault;
    }
}
