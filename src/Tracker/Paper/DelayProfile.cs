using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Core.Paper;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Paper;

/// <summary>What a channel leaves of a frame at each delay: the residual's product with u_K.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class DelayProfile
{
    // Noise alone gets this far at about one delay in a million.
    private const double StrikingDeviations = 4.5;

    private readonly Descent _descent;
    private readonly float[] _energies;
    private int _pilots;

    public DelayProfile(Descent descent)
    {
        _descent = descent;
        Delays = new DelayGrid(descent.Layout);
        _energies = new float[Delays.Count];
        Matched = new ComplexMatrix(descent.Layout.Link.Timing.AcquisitionPilots, Delays.Count);
    }

    public DelayGrid Delays { get; }

    /// <summary><c>[pilot][delay]</c>.</summary>
    public ComplexMatrix Matched { get; }

    /// <summary>The residual's power over that of the noise.</summary>
    public double NormalisedResidual { get; private set; }

    /// <summary>The delay with the most energy.</summary>
    public int Peak { get; private set; }

    /// <summary>
    /// Whether that is more than noise would give. The square root makes its distribution nearly Gaussian.
    /// </summary>
    public bool StandsOut =>
        2 * (Math.Sqrt(_energies[Peak] / _descent.NoiseVariance) - Math.Sqrt(_pilots)) > StrikingDeviations;

    /// <summary>The share of the signal's energy that is left over: 0 if none stands out from the noise.</summary>
    public double UnexplainedShare
    {
        get
        {
            double noise = _descent.NoiseVariance, allNoise = noise * _descent.Frame.SampleCount;
            double excess =
                StandsOut ? Math.Max((NormalisedResidual - 1) * allNoise, _energies[Peak] - (_pilots * noise)) : 0;
            return excess > 0 ? excess / Math.Max(excess, _descent.Energy - allNoise) : 0;
        }
    }

    public void Measure(SparseChannel channel)
    {
        NormalisedResidual = _descent.NormalisedResidual(channel);
        Array.Clear(_energies);
        _pilots = Delays.AddEnergy(_descent.Frame, _descent.Model.Residual, _energies, Matched);
        Peak = TensorPrimitives.IndexOfMax<float>(_energies);
    }

    public int Nearest(double delayNs) =>
        Delays.Count == 1
            ? 0
            : new GridAxis(Delays.Count, Delays.DelayNs(0), Delays.DelayNs(1) - Delays.DelayNs(0)).Nearest(delayNs);
}
