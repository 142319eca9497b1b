using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>An array's geometry and states, with one row in which to add up beams.</summary>
internal sealed class SteerableArray(Wavefronts wavefronts, BeamQuantiser quantiser)
{
    private readonly ComplexMatrix _wish = new(1, wavefronts.Elements);

    public Wavefronts Wavefronts => wavefronts;

    public BeamQuantiser Quantiser => quantiser;

    /// <summary>Whether any beam has been added since the last <see cref="Set"/>.</summary>
    public bool HasWish { get; private set; }

    public static SteerableArray OfSurface(Link link) => new(Wavefronts.OfSurface(link), BeamQuantiser.For(link.Surface));

    public static SteerableArray OfAntennas(Carrier carrier, AntennaArray array) =>
        new(Wavefronts.OfAntennas(carrier, array), BeamQuantiser.For(array));

    public void AddBeam(Bearing source, System.Numerics.Complex weight)
    {
        wavefronts.AddBeam(source, weight, _wish, 0);
        HasWish = true;
    }

    /// <summary>Sets the states that come nearest to the sum of the beams, or random ones if there are none.</summary>
    public void Set(Span<byte> states, SeededRandom random)
    {
        if (HasWish)
        {
            quantiser.Quantise(_wish, 0, states);
        }
        else
        {
            quantiser.Scatter(random, states);
        }

        _wish.ClearRows(1);
        HasWish = false;
    }
}
