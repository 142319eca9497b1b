using System.Numerics;
using System.Runtime.CompilerServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>
/// A few frequencies that stand for all pilot subcarriers in the normal equations of a delay cluster.
/// </summary>
/// <remarks>
/// Once the cluster's middle delay is taken out, its derivatives are nearly polynomials in frequency, known from their
/// values at the nodes of the subcarriers' Gauss quadrature. With L the nodes' Lagrange polynomials, w the samples'
/// weights and r the residual, node q gets the squared weight <c>sum w^2 L_q^2</c> and pulls with
/// <c>sum w^2 L_q r</c>. That gives the same <c>J^T r</c> for any weights, and the same <c>J^T J</c> for even ones.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class BandQuadrature
{
    // The largest error of a derivative, at the worst subcarrier of the worst path.
    private const double Tolerance = 0.05;

    private readonly float[] _subcarriersGhz;
    private readonly AlignedMatrix<float> _lagrange;
    private readonly ComplexMatrix _ramp;
    private readonly AlignedMatrix<float> _pulls;
    private readonly int _subcarriers;

    private BandQuadrature(PathLayout layout, SquintBasis squint, int nodes, int maxPaths)
    {
        double[] subcarriersHz = layout.Link.PilotFrequenciesHz(layout.User);
        double halfBandHz = (subcarriersHz[^1] - subcarriersHz[0]) / 2;
        double[] nodesHz = GaussNodes.Of(subcarriersHz, nodes);
        ReachNs = 1e9 * (Chebyshev.RadiansFor(nodes, Tolerance) - squint.EdgeRadians) / (Math.Tau * halfBandHz);
        Band = new BandSamples(
            nodes, [.. nodesHz.Select(hz => hz - layout.MiddleHz)], squint.WeightsAt(nodesHz), maxPaths);

        (_subcarriers, _subcarriersGhz) = (layout.Subcarriers, layout.PaddedFrequenciesGhz());
        AlignedMatrix<float> shares = Chebyshev.Shares(nodesHz, subcarriersHz);
        _lagrange = new AlignedMatrix<float>(_subcarriers, 2 * nodes);
        for (int m = 0; m < _subcarriers; m++)
        {
            for (int q = 0; q < nodes; q++)
            {
                (_lagrange[m, q], _lagrange[m, nodes + q]) = (shares[q, m], shares[q, m] * shares[q, m]);
            }
        }

        (_ramp, _pulls) = (new ComplexMatrix(1, _subcarriers), new AlignedMatrix<float>(3, _subcarriers));
        Weights = new AlignedMatrix<float>(layout.Link.Timing.AcquisitionPilots, nodes);
    }

    /// <summary>How far from the middle delay a path may be.</summary>
    public double ReachNs { get; }

    public BandSamples Band { get; }

    /// <summary>For the pilots last reduced, <c>[pilot][node]</c>.</summary>
    public AlignedMatrix<float> Weights { get; }

    /// <summary>Returns those that would save a link work, the smallest first.</summary>
    public static BandQuadrature[] For(PathLayout layout, SquintBasis squint, int maxPaths) =>
    [
        .. from nodes in (int[])[8, 16]
           where nodes < layout.Subcarriers && Chebyshev.RadiansFor(nodes, Tolerance) > squint.EdgeRadians
           select new BandQuadrature(layout, squint, nodes, maxPaths),
    ];

    /// <summary>Turns to a run of paths, around their middle delay.</summary>
    public void Center(double middleNs, int first, ReadOnlySpan<PathState> paths)
    {
        Phasors.Ramp(_subcarriersGhz, middleNs, 0, _ramp, 0);
        for (int l = 0; l < paths.Length; l++)
        {
            Band.SetDelay(first + l, paths[l][Parameter.DelayNs] - middleNs);
        }
    }

    /// <summary>Sets a pilot's weights, and writes its weighted residual as <c>[re, im][node]</c>.</summary>
    public void Reduce(Observation frame, ComplexMatrix residual, int pilot, Span<float> weighted)
    {
        WorkCounter.Add((6L * Band.Length * _subcarriers) + (20 * _subcarriersGhz.Length));
        ref float pullRe = ref _pulls[0, 0], pullIm = ref _pulls[1, 0], squares = ref _pulls[2, 0];
        ref float re = ref residual.Re[pilot, 0], im = ref residual.Im[pilot, 0], weights = ref frame.Weights[pilot, 0];
        ref float rampRe = ref _ramp.Re[0, 0], rampIm = ref _ramp.Im[0, 0];
        for (nint m = 0; m < _subcarriersGhz.Length; m += Vector<float>.Count)
        {
            var square = NativeLanes<float>.Load(ref weights, m);
            square *= square;
            square.Store(ref squares, m);
            (ComplexLanes<NativeLanes<float>>.Load(ref re, ref im, m)
                * ComplexLanes<NativeLanes<float>>.Load(ref rampRe, ref rampIm, m) * square)
                .Store(ref pullRe, ref pullIm, m);
        }

        for (int q = 0; q < Band.Length; q += Vector<float>.Count)
        {
            Vector<float> sumRe = default, sumIm = default, sumSquares = Vector.Create(1e-30f);
            ref float shares = ref _lagrange[0, q], squaredShares = ref _lagrange[0, Band.Length + q];
            for (nuint m = 0, at = 0, stride = (nuint)_lagrange.Stride; m < (nuint)_subcarriers; m++, at += stride)
            {
                Vector<float> share = Vector.LoadUnsafe(ref shares, at);
                sumRe += share * Unsafe.Add(ref pullRe, m);
                sumIm += share * Unsafe.Add(ref pullIm, m);
                sumSquares += Vector.LoadUnsafe(ref squaredShares, at) * Unsafe.Add(ref squares, m);
            }

            Vector<float> weight = Vector.SquareRoot(sumSquares);
            weight.CopyTo(Weights.PaddedRow(pilot)[q..]);
            (sumRe / weight).CopyTo(weighted[q..]);
            (sumIm / weight).CopyTo(weighted[(Band.Length + q)..]);
        }
    }
}
