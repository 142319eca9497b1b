using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using XlIrsRx.Core;

namespace XlIrsRx.Tracker;

/// <summary>
/// The contract's signal model for one frame: what paths leave unexplained, and the normal equations.
/// </summary>
/// <remarks>
/// Paths are given at the frame's centre time. With r the weighted residual and J the weighted derivatives of the
/// model, both as real vectors, a step d leaves the energy <c>|r|^2 - 2 d^T J^T r + d^T J^T J d</c>.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class FrameModel
{
    /// <summary>Normal equations need this many columns beyond their paths', their border included.</summary>
    public const int SpareColumns = 8;

    // J is built for a few pilots at a time, about this many real samples, so that it stays in the cache.
    private const int ChunkColumns = 448;

    // Single precision leaves J^T J this far from positive definite, relative to its diagonal.
    private const double DiagonalLoading = 1e-6;

    // A flood gives a path up to about this many times the mean power by chance.
    private const double FairGain = 4;

    private readonly PathLayout _layout;
    private readonly PilotFactors _factors;
    private readonly float[] _frequenciesGhz;
    private readonly float[] _pilotSeconds;
    private readonly float[] _fairness;
    private readonly int[] _derivativePlaces;
    private readonly ComplexMatrix _delayRamps;
    private readonly ComplexMatrix _dopplerRamps;
    private readonly AlignedMatrix<float> _jacobian;
    private readonly int _chunkPilots;

    public FrameModel(PathLayout layout, int maxPaths)
    {
        int pilots = layout.Link.Timing.AcquisitionPilots;
        int rows = (maxPaths * layout.SeenWidth) + SpareColumns;
        _layout = layout;
        _factors = new PilotFactors(layout, maxPaths);
        _frequenciesGhz = layout.PaddedFrequenciesGhz();
        _pilotSeconds = new float[AlignedMatrix<float>.Padded(pilots)];
        _fairness = new float[pilots];
        _derivativePlaces = [.. _factors.Derivatives.Select(layout.PlaceOf)];
        _delayRamps = new ComplexMatrix(maxPaths, layout.Subcarriers);
        _dopplerRamps = new ComplexMatrix(maxPaths, pilots);
        _chunkPilots = Math.Max(1, ChunkColumns / (2 * _frequenciesGhz.Length));

        // One more cache line keeps the rows from falling into the same cache sets.
        _jacobian = new AlignedMatrix<float>(
            rows, (_chunkPilots * 2 * _frequenciesGhz.Length) + AlignedMatrix<float>.LineLength);
        Normal = new AlignedMatrix<double>(rows, rows);
        Residual = new ComplexMatrix(pilots, layout.Subcarriers);
    }

    /// <summary>The samples less the paths, not weighted, <c>[pilot][pilot subcarrier]</c>.</summary>
    public ComplexMatrix Residual { get; }

    /// <summary>After <see cref="Linearise"/>: <c>J^T J</c> in the seen parameters, bordered by <c>J^T r</c>.</summary>
    public AlignedMatrix<double> Normal { get; }

    /// <summary>Fills <see cref="Residual"/> and returns its weighted energy.</summary>
    public double Evaluate(Observation frame, ReadOnlySpan<PathState> paths)
    {
        Prepare(frame, paths, withDerivatives: false);
        SubtractPaths(frame, paths, 0, frame.PilotCount, withDerivatives: false);
        return SplitComplex.WeightedEnergy(Residual, frame.Weights, frame.PilotCount);
    }

    /// <summary>As <see cref="Evaluate"/>, and fills <see cref="Normal"/> too.</summary>
    public double Linearise(Observation frame, ReadOnlySpan<PathState> paths)
    {
        int size = paths.Length * _layout.SeenWidth;
        Prepare(frame, paths, withDerivatives: true);
        for (int i = 0; i <= size; i++)
        {
            Normal.Row(i)[..(i + 1)].Clear();
        }

        for (int first = 0; first < frame.PilotCount; first += _chunkPilots)
        {
            int count = Math.Min(_chunkPilots, frame.PilotCount - first);
            SubtractPaths(frame, paths, first, count, withDerivatives: true);
            WeighResidual(frame, first, count, _jacobian.Row(size));
            GramProduct.AddLower(_jacobian, size + 1, count * 2 * _frequenciesGhz.Length, Normal);
        }

        SquareBlock.MirrorLower(Normal, size + 1);
        for (int i = 0; i < size; i++)
        {
            Normal[i, i] *= 1 + DiagonalLoading;
        }

        return Normal[size, size];
    }

    /// <summary>
    /// After either call: writes for each pilot how far it stands for all directions alike. That is 1 if it favours
    /// none of the paths, and near 0 if it is aimed at one, where it magnifies every small error a hundredfold.
    /// </summary>
    public void WeighFairness(Observation frame, ReadOnlySpan<PathState> paths, Span<float> fairness)
    {
        int nodes = _factors.Squint.Nodes;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            double most = 0;
            for (int l = 0; l < paths.Length; l++)
            {
                most = Math.Max(most, paths[l].Direct ? 0 : _factors.Values[pilot, (l * nodes) + (nodes / 2)].Power());
            }

            double favour = most / (FairGain * frame.BeamPower(pilot, direct: false));
            fairness[pilot] = favour > 1 ? (float)(1 / (favour * favour)) : 1;
        }
    }

    /// <summary>
    /// After either call: returns the power of paths that would leave the residual, as the fair pilots show it.
    /// </summary>
    /// <remarks>Only what is clearly beyond noise counts.</remarks>
    public double UnexplainedPower(Observation frame, ReadOnlySpan<PathState> paths)
    {
        WeighFairness(frame, paths, _fairness);
        double left = 0, gain = 0, samples = 0, squares = 0;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            left += _fairness[pilot] * SplitComplex.WeightedEnergy(Residual, frame.Weights, pilot, 1);
            gain += _fairness[pilot] * frame.RandomGain(pilot, direct: false);
            samples += _fairness[pilot] * _layout.Subcarriers;
            squares += _fairness[pilot] * _fairness[pilot] * _layout.Subcarriers;
        }

        double noise = frame.NoiseVariance * ((1.1 * samples) + (4 * Math.Sqrt(squares)));
        double leastGain = 0.5 * frame.RandomGain(direct: false) / frame.PilotCount;
        return left > noise ? (left - (frame.NoiseVariance * samples)) / Math.Max(gain, leastGain) : 0;
    }

    /// <summary>
    /// Adds the last normal equations to others whose paths are <paramref name="width"/> places apart.
    /// </summary>
    public void AddNormalTo(AlignedMatrix<double> other, int paths, int width, double factor)
    {
        // A path's seen parameters fit in two vectors, which reach into the next path's places and add nothing there.
        int seen = _layout.SeenWidth;
        var indices = Vector256<double>.Indices;
        Vector256<double> firstMask = Vector256.LessThan(indices, Vector256.Create((double)seen));
        Vector256<double> secondMask = Vector256.LessThan(indices, Vector256.Create(seen - 4.0));
        for (int i = 0; i <= paths * seen; i++)
        {
            ref double from = ref Normal.Row(i)[..((paths * seen) + SpareColumns)][0];
            ref double to = ref other.Row((i / seen * width) + (i % seen))[..((paths * width) + SpareColumns)][0];
            for (nuint part = 0, sum = 0; part < (nuint)(paths * seen); part += (nuint)seen, sum += (nuint)width)
            {
                Vector256<double> first = firstMask & (Vector256.LoadUnsafe(ref from, part) * factor);
                Vector256<double> second = secondMask & (Vector256.LoadUnsafe(ref from, part + 4) * factor);
                (Vector256.LoadUnsafe(ref to, sum) + first).StoreUnsafe(ref to, sum);
                (Vector256.LoadUnsafe(ref to, sum + 4) + second).StoreUnsafe(ref to, sum + 4);
            }

            Unsafe.Add(ref to, paths * width) += factor * Unsafe.Add(ref from, paths * seen);
        }
    }

    private void Prepare(Observation frame, ReadOnlySpan<PathState> paths, bool withDerivatives)
    {
        double centerSeconds = frame.CenterOffsetSeconds;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            _pilotSeconds[pilot] = (float)(frame.PilotOffsetSeconds[pilot] - centerSeconds);
        }

        for (int l = 0; l < paths.Length; l++)
        {
            Phasors.Ramp(_frequenciesGhz, -paths[l][Parameter.DelayNs], 0, _delayRamps, l);
            double phaseTurns = paths[l][Parameter.PhaseRadians] / Math.Tau;
            Phasors.Ramp(_pilotSeconds, paths[l][Parameter.DopplerHz], phaseTurns, _dopplerRamps, l);
        }

        _factors.Compute(frame, paths, withDerivatives);
        frame.Samples.CopyRowsTo(Residual, frame.PilotCount);
    }

    private void SubtractPaths(
        Observation frame, ReadOnlySpan<PathState> paths, int firstPilot, int pilots, bool withDerivatives)
    {
        for (int l = 0; l < paths.Length; l++)
        {
            if (VectorWidth.IsWide)
            {
                SubtractPath<WideLanes<float>>(
                    frame, l, (float)paths[l].Amplitude, firstPilot, pilots, withDerivatives);
            }
            else
            {
                SubtractPath<NativeLanes<float>>(
                    frame, l, (float)paths[l].Amplitude, firstPilot, pilots, withDerivatives);
            }
        }
    }

    // Takes one path out of the residual, and writes its rows of J, each laid out [pilot][re, im][pilot subcarrier].
    private void SubtractPath<TLanes>(
        Observation frame, int path, float amplitude, int firstPilot, int pilots, bool withDerivatives)
        where TLanes : struct, ILanes<TLanes, float>
    {
        nint band = _frequenciesGhz.Length, nodes = _factors.Squint.Nodes, partColumns = _factors.PartColumns;
        nint rowStride = _jacobian.Stride;
        nint dopplerRow = _layout.PlaceOf(Parameter.DopplerHz) * rowStride;
        nint delayRow = _layout.PlaceOf(Parameter.DelayNs) * rowStride;
        ref float basis = ref _factors.Squint.Weights[0, 0], frequencies = ref _frequenciesGhz[0];
        ref float rampRe = ref _delayRamps.Re[path, 0], rampIm = ref _delayRamps.Im[path, 0];
        for (int pilot = firstPilot; pilot < firstPilot + pilots; pilot++)
        {
            ref float factorRe = ref _factors.Values.Re[pilot, path * (int)nodes];
            ref float factorIm = ref _factors.Values.Im[pilot, path * (int)nodes];
            ref float residualRe = ref Residual.Re[pilot, 0], residualIm = ref Residual.Im[pilot, 0];
            ref float weights = ref frame.Weights[pilot, 0];
            ref float rows =
                ref _jacobian[path * _layout.SeenWidth, withDerivatives ? (pilot - firstPilot) * 2 * (int)band : 0];
            var turn = ComplexLanes<TLanes>.All(_dopplerRamps.Re[path, pilot], _dopplerRamps.Im[path, pilot]);
            TLanes radiansPerHz = TLanes.All(MathF.Tau * _pilotSeconds[pilot]), size = TLanes.All(amplitude);
            for (nint m = 0; m < band; m += TLanes.Count)
            {
                ComplexLanes<TLanes> carrier = turn * ComplexLanes<TLanes>.Load(ref rampRe, ref rampIm, m);
                ComplexLanes<TLanes> response =
                    carrier * Interpolate<TLanes>(ref factorRe, ref factorIm, 0, nodes, ref basis, m, band);
                var left = ComplexLanes<TLanes>.Load(ref residualRe, ref residualIm, m) - (response * size);
                left.Store(ref residualRe, ref residualIm, m);
                if (!withDerivatives)
                {
                    continue;
                }

                TLanes weight = TLanes.Load(ref weights, m);
                ComplexLanes<TLanes> byPhase = response.TimesJ() * (weight * size);
                StoreRow(response * weight, ref rows, m, band);
                StoreRow(byPhase, ref rows, rowStride + m, band);
                if (dopplerRow > 0)
                {
                    StoreRow(byPhase * radiansPerHz, ref rows, dopplerRow + m, band);
                }

                if (delayRow > 0)
                {
                    TLanes radiansPerNs = TLanes.Load(ref frequencies, m) * TLanes.All(-MathF.Tau);
                    StoreRow(byPhase * radiansPerNs, ref rows, delayRow + m, band);
                }

                carrier = carrier.TimesJ() * (weight * size);
                nint part = partColumns;
                foreach (int place in _derivativePlaces)
                {
                    if (place > 0)
                    {
                        ComplexLanes<TLanes> slope =
                            Interpolate<TLanes>(ref factorRe, ref factorIm, part, nodes, ref basis, m, band);
                        StoreRow(carrier * slope, ref rows, (place * rowStride) + m, band);
                    }

                    part += partColumns;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<TLanes> Interpolate<TLanes>(
        ref float nodeRe, ref float nodeIm, nint first, nint nodes, ref float basis, nint subcarrier, nint band)
        where TLanes : struct, ILanes<TLanes, float>
    {
        TLanes re = default, im = default;
        for (nint q = first; q < first + nodes; q++, subcarrier += band)
        {
            TLanes share = TLanes.Load(ref basis, subcarrier);
            re.AddMultiple(share, ref Unsafe.Add(ref nodeRe, q));
            im.AddMultiple(share, ref Unsafe.Add(ref nodeIm, q));
        }

        return new ComplexLanes<TLanes>(re, im);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreRow<TLanes>(ComplexLanes<TLanes> value, ref float rows, nint offset, nint band)
        where TLanes : struct, ILanes<TLanes, float> => value.Store(ref rows, ref Unsafe.Add(ref rows, band), offset);

    private void WeighResidual(Observation frame, int firstPilot, int pilots, Span<float> row)
    {
        int band = _frequenciesGhz.Length;
        for (int pilot = firstPilot; pilot < firstPilot + pilots; pilot++, row = row[(2 * band)..])
        {
            ReadOnlySpan<float> re = Residual.Re.PaddedRow(pilot), im = Residual.Im.PaddedRow(pilot);
            ReadOnlySpan<float> weights = frame.Weights.PaddedRow(pilot);
            for (int m = 0; m < band; m += Vector<float>.Count)
            {
                Vector<float> weight = new(weights[m..]);
                (new Vector<float>(re[m..]) * weight).CopyTo(row[m..]);
                (new Vector<float>(im[m..]) * weight).CopyTo(row[(band + m)..]);
            }
        }
    }
}
