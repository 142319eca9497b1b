namespace XlIrsRx.Core;

/// <summary>One setting of all the hardware, in the bytes that a plan sends.</summary>
/// <param name="link">Gives the sizes. Every state starts as 0.</param>
public sealed class BeamStates(Link link)
{
    /// <summary>For each element, an index into <see cref="Core.Surface.States"/>.</summary>
    public byte[] Surface { get; } = new byte[link.Surface.Elements];

    /// <summary>Phases in 256ths of a turn, <c>[chain][antenna]</c>. The planner aims them at the surface.</summary>
    internal byte[] Combiners { get; } = new byte[link.BaseStation.Chains * link.BaseStation.Array.Antennas];

    /// <summary>
    /// Phases in 256ths of a turn, <c>[user][antenna]</c>. An array of b bits can set the multiples of 2^(8 - b).
    /// </summary>
    public byte[][] Precoders { get; } = [.. link.Users.Select(user => new byte[user.Array.Antennas])];

    /// <summary>Copies every state to other beams of the same link.</summary>
    public void CopyTo(BeamStates other)
    {
        Surface.CopyTo(other.Surface, 0);
        Combiners.CopyTo(other.Combiners, 0);
        for (int user = 0; user < Precoders.Length; user++)
        {
            Precoders[user].CopyTo(other.Precoders[user], 0);
        }
    }
}
