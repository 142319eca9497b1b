using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;

namespace XlIrsRx.Beamforming;

/// <summary>An array's geometry and states, with one row in which to add up beams.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class SteerableArray
{
    // A weak beam beside a flood keeps half its amplitude through the quantiser, and a stronger one somewhat more.
    private const double BeamPerShare = 1.6;

    private readonly ComplexMatrix _wish;
    private readonly ComplexMatrix _filler;
    private readonly FloodPatterns _flood;
    private bool _hasWish;

    private SteerableArray(Wavefronts wavefronts, BeamQuantiser quantiser, FloodPatterns flood)
    {
        (Wavefronts, Quantiser, _flood) = (wavefronts, quantiser, flood);
        _wish = new ComplexMatrix(1, wavefronts.Elements);
        _filler = new ComplexMatrix(1, wavefronts.Elements);
    }

    public Wavefronts Wavefronts { get; }

    public BeamQuantiser Quantiser { get; }

    public static SteerableArray OfSurface(Link link, SeededRandom random) => new(
        Wavefronts.OfSurface(link),
        BeamQuantiser.For(link.Surface),
        new FloodPatterns(link.Surface.Columns, link.Surface.Rows, link.Timing.AcquisitionPilots, random));

    public static SteerableArray OfUser(Link link, int user, SeededRandom random) => new(
        Wavefronts.OfAntennas(link.Carrier, link.Users[user].Array),
        BeamQuantiser.For(link.Users[user].Array),
        new FloodPatterns(link.Users[user].Array.Antennas, 1, link.Timing.AcquisitionPilots, random));

    public void AddBeam(Bearing source, Complex weight)
    {
        Wavefronts.AddBeam(source, weight, _wish, 0);
        _hasWish = true;
    }

    /// <summary>Sets the states nearest to the beams added, or a flood if there are none, and starts afresh.</summary>
    /// <param name="share">Of their full amplitude, the most that the beams may have. The rest floods.</param>
    public void Set(Span<byte> states, double share = 1)
    {
        if (!_hasWish)
        {
            _flood.Next(_wish);
        }
        else if (share < 1)
        {
            double rms = Math.Sqrt(SplitComplex.Energy(_wish, 0) / Wavefronts.Elements);
            float weight = (float)(rms / (BeamPerShare * share));
            _flood.Next(_filler);
            TensorPrimitives.MultiplyAdd(_filler.Re.Row(0), weight, _wish.Re.Row(0), _wish.Re.Row(0));
            TensorPrimitives.MultiplyAdd(_filler.Im.Row(0), weight, _wish.Im.Row(0), _wish.Im.Row(0));
        }

        Quantiser.Quantise(_wish, 0, states);
        _wish.ClearRows(1);
        _hasWish = false;
    }
}
