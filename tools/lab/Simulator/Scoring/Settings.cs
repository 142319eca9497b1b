using System.Numerics;

namespace XlIrsRx.Simulator.Scoring;

/// <summary>The values that an element can take, looked up by the phase of an unquantised weight.</summary>
internal sealed class Settings(IReadOnlyList<Complex> values)
{
    private const int Sectors = 512;

    private readonly Complex[] _best =
    [
        .. Enumerable.Range(0, Sectors)
            .Select(sector => Complex.FromPolarCoordinates(1, -Math.Tau * sector / Sectors))
            .Select(turnBack => values.MaxBy(value => (value * turnBack).Real)),
    ];

    /// <summary>Replaces each unquantised weight by the value that reaches furthest in its direction.</summary>
    public void Round(Span<Complex> weights)
    {
        foreach (ref Complex weight in weights)
        {
            weight = _best[(int)Math.Round(weight.Phase * Sectors / Math.Tau) & (Sectors - 1)];
        }
    }
}
