using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Beamforming;

/// <summary>An array's geometry and states, with one row in which to add up beams.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class SteerableArray
{
    // A weak beam beside a wide one keeps half its amplitude through the quantiser, and a stronger one somewhat more.
    private const double BeamPerShare = 1.6;

    private readonly ComplexMatrix _weights;
    private readonly ComplexMatrix _filler;
    private readonly WideBeamPatterns _wideBeams;
    private bool _hasWeights;

    private SteerableArray(Wavefronts wavefronts, BeamQuantiser quantiser, WideBeamPatterns wideBeams)
    {
        (Wavefronts, Quantiser, _wideBeams) = (wavefronts, quantiser, wideBeams);
        _weights = new ComplexMatrix(1, wavefronts.Elements);
        _filler = new ComplexMatrix(1, wavefronts.Elements);
    }

    public Wavefronts Wavefronts { get; }

    public BeamQuantiser Quantiser { get; }

    public static SteerableArray OfSurface(Link link, SeededRandom random) => new(
        Wavefronts.OfSurface(link),
        BeamQuantiser.For(link.Surface),
        new WideBeamPatterns(link.Surface.Columns, link.Surface.Rows, link.Timing.AcquisitionPilots, random));

    public static SteerableArray OfUser(Link link, int user, SeededRandom random) => new(
        Wavefronts.OfAntennas(link.Carrier, link.Users[user].Array),
        BeamQuantiser.For(link.Users[user].Array),
        new WideBeamPatterns(link.Users[user].Array.Antennas, 1, link.Timing.AcquisitionPilots, random));

    public void AddBeam(Bearing source, Complex weight)
    {
        Wavefronts.AddBeam(source, weight, _weights, 0);
        _hasWeights = true;
    }

    /// <summary>
    /// Sets the states nearest to the beams added, or to a wide beam if there are none, and clears them.
    /// </summary>
    /// <param name="share">Of their full amplitude, the most that the beams may have. The rest is a wide beam.</param>
    public void Set(Span<byte> states, double share = 1)
    {
        if (!_hasWeights)
        {
            _wideBeams.Next(_weights);
        }
        else if (share < 1)
        {
            double rms = Math.Sqrt(SplitComplex.Energy(_weights, 0) / Wavefronts.Elements);
            float weight = (float)(rms / (BeamPerShare * share));
            _wideBeams.Next(_filler);
            TensorPrimitives.MultiplyAdd(_filler.Re.Row(0), weight, _weights.Re.Row(0), _weights.Re.Row(0));
            TensorPrimitives.MultiplyAdd(_filler.Im.Row(0), weight, _weights.Im.Row(0), _weights.Im.Row(0));
        }

        Quantiser.Quantise(_weights, 0, states);
        _weights.ClearRows(1);
        _hasWeights = false;
    }
}
