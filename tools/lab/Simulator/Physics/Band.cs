using System.Numerics;
using XlIrsRx.Core;

namespace XlIrsRx.Simulator.Physics;

/// <summary>Some of a link's subcarriers, and what a detour does to a wave on each of them.</summary>
/// <param name="subcarriers">Rising subcarrier indices.</param>
internal sealed class Band(Link link, IEnumerable<int> subcarriers)
{
    private readonly Carrier _carrier = link.Carrier;
    private readonly int[] _subcarriers = [.. subcarriers];

    public int Count => _subcarriers.Length;

    /// <summary>How many <see cref="Lanes"/> make a row. Lanes beyond <see cref="Count"/> stay zero.</summary>
    public int RowLength => (Count + Lanes.Count - 1) / Lanes.Count;

    /// <summary>Writes <c>gain * exp(-j 2pi f delay) * exp(-j k metres)</c>, with the contract's k.</summary>
    public void Propagate(Complex gain, double delaySeconds, double metres, Span<Lanes> row)
    {
        double squintSeconds = link.Propagation.NarrowbandArrays ? 0 : metres / Carrier.LightSpeedMetresPerSecond;
        double radiansPerHz = -Math.Tau * (delaySeconds + squintSeconds);
        Complex value = gain
            * Turn((radiansPerHz * _carrier.BasebandHz(_subcarriers[0])) - (_carrier.RadiansPerMetre * metres));
        Lanes.Write(row, 0, value);

        // The phase is linear in frequency, so along an even comb each value is the last one times a fixed step.
        Complex step = default;
        for (int m = 1, gap = 0; m < _subcarriers.Length; m++)
        {
            if (_subcarriers[m] - _subcarriers[m - 1] != gap)
            {
                gap = _subcarriers[m] - _subcarriers[m - 1];
                step = Turn(radiansPerHz * gap * _carrier.SubcarrierSpacingHz);
            }

            value *= step;
            Lanes.Write(row, m, value);
        }
    }

    private static Complex Turn(double radians)
    {
        (double sin, double cos) = Math.SinCos(radians);
        return new Complex(cos, sin);
    }
}
