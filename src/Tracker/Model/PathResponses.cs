using System.Runtime.CompilerServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>The factors of some paths' samples in one frame, and the kernels that multiply them out.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class PathResponses
{
    // The counted work of one complex sample of one row, beside two for each squint node.
    private const int SampleMultiplyAdds = 24;

    private readonly PathLayout _layout;
    private readonly float[] _pilotSeconds;
    private readonly int[] _derivativePlaces;
    private readonly ComplexMatrix _dopplerRamps;

    public PathResponses(PathLayout layout, int maxPaths)
    {
        int pilots = layout.Link.Timing.AcquisitionPilots;
        _layout = layout;
        Factors = new PilotFactors(layout, maxPaths);
        double[] offsetsHz = [.. layout.Link.PilotFrequenciesHz(layout.User).Select(hz => hz - layout.MiddleHz)];
        Subcarriers = new BandSamples(
            AlignedMatrix<float>.Padded(offsetsHz.Length), offsetsHz, Factors.Squint.Weights, maxPaths);
        _pilotSeconds = new float[AlignedMatrix<float>.Padded(pilots)];
        _derivativePlaces = [.. Factors.Derivatives.Select(layout.PlaceOf)];
        _dopplerRamps = new ComplexMatrix(maxPaths, pilots);
        RequireDerivatives(layout.Parameters[..layout.SeenWidth], Factors.Derivatives);
    }

    public PilotFactors Factors { get; }

    public BandSamples Subcarriers { get; }

    /// <summary>Throws if a frame is said to see a parameter for which the kernels write no derivative.</summary>
    public static void RequireDerivatives(ReadOnlySpan<Parameter> seen, ReadOnlySpan<Parameter> ofArrays)
    {
        foreach (Parameter parameter in seen)
        {
            if (parameter is not (Parameter.Amplitude or Parameter.PhaseRadians or Parameter.DopplerHz
                or Parameter.DelayNs) && !ofArrays.Contains(parameter))
            {
                throw new NotSupportedException($"The signal model has no derivative by {parameter}.");
            }
        }
    }

    public void SetFrame(Observation frame)
    {
        double centerSeconds = frame.CenterOffsetSeconds;
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            _pilotSeconds[pilot] = (float)(frame.PilotOffsetSeconds[pilot] - centerSeconds);
        }
    }

    /// <summary>Takes a path's directions and range.</summary>
    public void SetFactors(Observation frame, int slot, in PathState path, bool withDerivatives) =>
        Factors.Compute(frame, _pilotSeconds, slot, path, withDerivatives);

    /// <summary>Takes a path's phase, Doppler shift and delay. Its directions are those of the factors.</summary>
    public void SetRamps(int slot, in PathState path)
    {
        Subcarriers.SetDelay(slot, path[Parameter.DelayNs]);
        Phasors.Ramp(
            _pilotSeconds, path[Parameter.DopplerHz], path[Parameter.PhaseRadians] / Math.Tau, _dopplerRamps, slot);
    }

    /// <summary>
    /// Adds a path, or with a sign of -1 takes it away, in the first rows of <c>[pilot][pilot subcarrier]</c>.
    /// </summary>
    public void Add(int slot, in PathState path, int sign, int pilots, ComplexMatrix samples)
    {
        CountRows(pilots, Subcarriers);
        if (VectorWidth.IsWide)
        {
            Add<WideLanes<float>>(slot, path, sign, pilots, samples);
        }
        else
        {
            Add<NativeLanes<float>>(slot, path, sign, pilots, samples);
        }
    }

    /// <summary>
    /// Writes a path's weighted derivatives, one row each, laid out <c>[pilot][re, im][frequency]</c>.
    /// </summary>
    public void Differentiate(
        BandSamples samples,
        AlignedMatrix<float> sampleWeights,
        int slot,
        in PathState path,
        Range pilots,
        AlignedMatrix<float> jacobian,
        int firstRow)
    {
        CountRows(_layout.SeenWidth * (pilots.End.Value - pilots.Start.Value) * 2 / 3, samples);
        if (VectorWidth.IsWide && samples.Length % WideLanes<float>.Count == 0)
        {
            Differentiate<WideLanes<float>>(samples, sampleWeights, slot, path, pilots, jacobian, firstRow);
        }
        else
        {
            Differentiate<NativeLanes<float>>(samples, sampleWeights, slot, path, pilots, jacobian, firstRow);
        }
    }

    // An aimed pilot sees a fade of a thousandth, so the amplitude follows its rate through the frame.
    private float AmplitudeAt(in PathState path, int pilot) =>
        (float)path.Amplitude + ((float)path[Parameter.AmplitudePerSecond] * _pilotSeconds[pilot]);

    private void CountRows(int rows, BandSamples band) =>
        WorkCounter.Add((long)rows * (band.Length + 16) * (SampleMultiplyAdds + (2 * Factors.Squint.Nodes)));

    private void Add<TLanes>(int slot, in PathState path, int sign, int pilots, ComplexMatrix samples)
        where TLanes : struct, ILanes<TLanes, float>
    {
        nint band = Subcarriers.Length, nodes = Factors.Squint.Nodes;
        ref float basis = ref Subcarriers.SquintWeights[0, 0];
        ref float rampRe = ref Subcarriers.DelayRamps.Re[slot, 0], rampIm = ref Subcarriers.DelayRamps.Im[slot, 0];
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            ref float factorRe = ref Factors.Values.Re[Factors.RowOf(slot, pilot), 0];
            ref float factorIm = ref Factors.Values.Im[Factors.RowOf(slot, pilot), 0];
            ref float re = ref samples.Re[pilot, 0], im = ref samples.Im[pilot, 0];
            TLanes amplitude = TLanes.All(sign * AmplitudeAt(path, pilot));
            var turn = ComplexLanes<TLanes>.All(_dopplerRamps.Re[slot, pilot], _dopplerRamps.Im[slot, pilot]);
            for (nint m = 0; m < band; m += TLanes.Count)
            {
                ComplexLanes<TLanes> response = turn * ComplexLanes<TLanes>.Load(ref rampRe, ref rampIm, m)
                    * Interpolate<TLanes>(ref factorRe, ref factorIm, 0, nodes, ref basis, m, band);
                (ComplexLanes<TLanes>.Load(ref re, ref im, m) + (response * amplitude)).Store(ref re, ref im, m);
            }
        }
    }

    private void Differentiate<TLanes>(
        BandSamples samples,
        AlignedMatrix<float> sampleWeights,
        int slot,
        in PathState path,
        Range pilots,
        AlignedMatrix<float> jacobian,
        int firstRow)
        where TLanes : struct, ILanes<TLanes, float>
    {
        nint band = samples.Length, nodes = Factors.Squint.Nodes, partColumns = Factors.PartColumns;
        nint rowStride = jacobian.Stride, basisStride = samples.SquintWeights.Stride;
        nint dopplerRow = _layout.PlaceOf(Parameter.DopplerHz) * rowStride;
        nint delayRow = _layout.PlaceOf(Parameter.DelayNs) * rowStride;
        ref float basis = ref samples.SquintWeights[0, 0], frequencies = ref samples.FrequenciesGhz[0];
        ref float rampRe = ref samples.DelayRamps.Re[slot, 0], rampIm = ref samples.DelayRamps.Im[slot, 0];
        for (int pilot = pilots.Start.Value; pilot < pilots.End.Value; pilot++)
        {
            ref float factorRe = ref Factors.Values.Re[Factors.RowOf(slot, pilot), 0];
            ref float factorIm = ref Factors.Values.Im[Factors.RowOf(slot, pilot), 0];
            ref float weights = ref sampleWeights[pilot, 0];
            ref float rows = ref jacobian[firstRow, (pilot - pilots.Start.Value) * 2 * (int)band];
            var turn = ComplexLanes<TLanes>.All(_dopplerRamps.Re[slot, pilot], _dopplerRamps.Im[slot, pilot]);
            TLanes radiansPerHz = TLanes.All(MathF.Tau * _pilotSeconds[pilot]);
            TLanes size = TLanes.All(AmplitudeAt(path, pilot));
            for (nint m = 0; m < band; m += TLanes.Count)
            {
                TLanes weight = TLanes.Load(ref weights, m);
                ComplexLanes<TLanes> carrier = turn * ComplexLanes<TLanes>.Load(ref rampRe, ref rampIm, m);
                ComplexLanes<TLanes> response =
                    carrier * Interpolate<TLanes>(ref factorRe, ref factorIm, 0, nodes, ref basis, m, basisStride);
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
                            Interpolate<TLanes>(ref factorRe, ref factorIm, part, nodes, ref basis, m, basisStride);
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
}
