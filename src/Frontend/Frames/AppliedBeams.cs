using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Frontend.Frames;

/// <summary>What the hardware applied during one pilot, as complex weights.</summary>
internal sealed class AppliedBeams(Link link)
{
    /// <summary>One row of reflection coefficients.</summary>
    public ComplexMatrix Surface { get; } = new(1, link.Surface.Elements);

    /// <summary><c>[chain][antenna]</c>.</summary>
    public ComplexMatrix Combiners { get; } = new(link.BaseStation.Chains, link.BaseStation.Array.Antennas);

    /// <summary>The largest real or imaginary part that <see cref="Combiners"/> may hold.</summary>
    public float CombinerPeak { get; set; }

    /// <summary>One row for each user.</summary>
    public ComplexMatrix[] Precoders { get; } =
        [.. link.Users.Select(user => new ComplexMatrix(1, user.Array.Antennas))];

    /// <summary>Takes the combiners of chains that came later, unless the other beams differ.</summary>
    public bool TryMerge(AppliedBeams later, ReadOnlySpan<int> chains)
    {
        bool agree = Surface.Lanes(0).SameAs(later.Surface.Lanes(0));
        for (int user = 0; user < Precoders.Length; user++)
        {
            agree &= Precoders[user].Lanes(0).SameAs(later.Precoders[user].Lanes(0));
        }

        if (agree)
        {
            CombinerPeak = Math.Max(CombinerPeak, later.CombinerPeak);
            foreach (int chain in chains)
            {
                later.Combiners.Lanes(chain).CopyTo(Combiners.Lanes(chain));
            }
        }

        return agree;
    }
}
