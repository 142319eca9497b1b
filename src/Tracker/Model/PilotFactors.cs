using System.Numerics;
using System.Runtime.CompilerServices;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>What each pilot's beams make of each path: <c>S * U</c> at the squint nodes, and its derivatives.</summary>
/// <remarks>One thread at a time. Only construction allocates.</remarks>
internal sealed class PilotFactors
{
    // Wavefronts are tabulated for this many elements at a time, so that they stay in the cache.
    private const int ElementBlock = 64;

    private static readonly Parameter[] SurfaceParts = [Parameter.U, Parameter.InverseRangePerMetre, Parameter.V];

    private readonly PathLayout _layout;
    private readonly Wavefronts _surface;
    private readonly Wavefronts _antennas;
    private readonly SourceTable _sources;
    private readonly SourceTable _departures;
    private readonly float[] _overSurface;
    private readonly ComplexMatrix _wavefronts;
    private readonly ComplexMatrix _userGains;
    private readonly int _surfaceDerivatives;

    public PilotFactors(PathLayout layout, int maxPaths)
    {
        Link link = layout.Link;
        _layout = layout;
        Squint = new SquintBasis(link, layout.User);
        _surface = Wavefronts.OfSurface(link);
        _antennas = Wavefronts.OfAntennas(link.Carrier, link.Users[layout.User].Array);
        _surfaceDerivatives = Array.FindLastIndex(SurfaceParts, part => layout.PlaceOf(part) >= 0) + 1;
        Derivatives = [.. SurfaceParts[.._surfaceDerivatives], Parameter.UserCosine];

        int columns = AlignedMatrix<float>.Padded(maxPaths * Squint.Nodes), pilots = link.Timing.AcquisitionPilots;
        _sources = new SourceTable(columns);
        _departures = new SourceTable(columns);
        _overSurface = new float[columns];
        _wavefronts = new ComplexMatrix(ElementBlock, Math.Max(2, 1 + _surfaceDerivatives) * columns);
        _userGains = new ComplexMatrix(pilots, 2 * columns);
        Values = new ComplexMatrix(pilots, (1 + Derivatives.Length) * columns);
    }

    public SquintBasis Squint { get; }

    /// <summary>The parameter of each part of <see cref="Values"/> after the first.</summary>
    public Parameter[] Derivatives { get; }

    /// <summary>
    /// <c>[pilot][part][path][node]</c>. Part 0 is <c>S * U</c>; the others are its derivatives over j.
    /// </summary>
    public ComplexMatrix Values { get; }

    /// <summary>The distance between parts, for the paths last computed.</summary>
    public int PartColumns => _sources.PaddedCount;

    public void Compute(Observation frame, ReadOnlySpan<PathState> paths, bool withDerivatives)
    {
        _sources.Clear();
        _departures.Clear();
        foreach (ref readonly PathState path in paths)
        {
            foreach (double ratio in Squint.FrequencyRatios)
            {
                _overSurface[_sources.Count] = path.Direct ? 0 : 1;
                _sources.Add(path.Source, ratio);
                _departures.Add(new Bearing(path[Parameter.UserCosine], 0, 0), ratio);
            }
        }

        int surfaceParts = withDerivatives ? 1 + _surfaceDerivatives : 1;
        SumOverArray(_surface, _sources, frame.Surface, frame.PilotCount, surfaceParts, Values);
        SumOverArray(_antennas, _departures, frame.Precoders, frame.PilotCount, withDerivatives ? 2 : 1, _userGains);
        for (int pilot = 0; pilot < frame.PilotCount; pilot++)
        {
            MultiplyArrays(pilot, withDerivatives);
        }
    }

    /// <summary>Returns a path's <c>|S * U|^2</c> under a pilot, in the middle of the band.</summary>
    public double PowerOf(int path, int pilot) => Values[pilot, (path * Squint.Nodes) + (Squint.Nodes / 2)].Power();

    /// <summary>Puts another's paths, computed with derivatives, in the place of a run of these.</summary>
    public void Replace(int firstPath, int paths, PilotFactors other, int pilots)
    {
        int count = paths * Squint.Nodes;
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            for (int part = 0; part <= Derivatives.Length; part++)
            {
                (int from, int to) = (part * other.PartColumns, (part * PartColumns) + (firstPath * Squint.Nodes));
                other.Values.Re.Row(pilot).Slice(from, count).CopyTo(Values.Re.Row(pilot)[to..]);
                other.Values.Im.Row(pilot).Slice(from, count).CopyTo(Values.Im.Row(pilot)[to..]);
            }
        }
    }

    /// <summary>Moves a path's factors from one direction and range to another along their derivatives.</summary>
    public void Extrapolate(int path, in PathState from, in PathState to, int pilots)
    {
        int first = path * Squint.Nodes, end = first + Squint.Nodes;
        for (int part = 0; part < Derivatives.Length; part++)
        {
            float change = (float)(to[Derivatives[part]] - from[Derivatives[part]]);
            int slope = (part + 1) * PartColumns;
            for (int pilot = 0; pilot < pilots && change != 0; pilot++)
            {
                Span<float> re = Values.Re.Row(pilot), im = Values.Im.Row(pilot);
                for (int n = first; n < end; n++)
                {
                    re[n] -= change * im[n + slope];
                    im[n] += change * re[n + slope];
                }
            }
        }
    }

    private void SumOverArray(
        Wavefronts array, SourceTable sources, ComplexMatrix beams, int pilots, int parts, ComplexMatrix sums)
    {
        for (int first = 0; first < array.Elements; first += ElementBlock)
        {
            int count = Math.Min(ElementBlock, array.Elements - first);
            array.Tabulate(sources, first, count, parts, _wavefronts);
            MatrixProduct.Multiply(
                new MatrixCorner(beams, 0, first), _wavefronts, sums,
                pilots, count, parts * PartColumns, add: first > 0);
        }
    }

    // The product rule, in place over the surface's sums.
    private void MultiplyArrays(int pilot, bool withDerivatives)
    {
        Span<float> re = Values.Re.Row(pilot), im = Values.Im.Row(pilot);
        ReadOnlySpan<float> userRe = _userGains.Re.Row(pilot), userIm = _userGains.Im.Row(pilot);
        ReadOnlySpan<float> ratios = _sources.FrequencyRatio;
        int width = PartColumns;
        float wavenumber = (float)_layout.Link.Carrier.RadiansPerMetre;
        for (int n = 0; n < width; n += Vector<float>.Count)
        {
            // A direct path has S = 1.
            Vector<float> overSurface = new(_overSurface.AsSpan(n));
            Vector<float> sr = (new Vector<float>(re[n..]) * overSurface) + (Vector<float>.One - overSurface);
            Vector<float> si = new Vector<float>(im[n..]) * overSurface;
            Vector<float> ur = new(userRe[n..]), ui = new(userIm[n..]);
            StoreProduct(sr, si, ur, ui, re[n..], im[n..]);
            if (!withDerivatives)
            {
                continue;
            }

            Vector<float> minusK = new Vector<float>(ratios[n..]) * -wavenumber;
            Vector<float> scaledRe = ur * minusK * overSurface, scaledIm = ui * minusK * overSurface;
            int at = n + width;
            for (int part = 0; part < _surfaceDerivatives; part++, at += width)
            {
                StoreProduct(new(re[at..]), new(im[at..]), scaledRe, scaledIm, re[at..], im[at..]);
            }

            StoreProduct(
                sr * minusK, si * minusK, new(userRe[(n + width)..]), new(userIm[(n + width)..]), re[at..], im[at..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreProduct(
        Vector<float> ar, Vector<float> ai, Vector<float> br, Vector<float> bi, Span<float> re, Span<float> im)
    {
        ((ar * br) - (ai * bi)).CopyTo(re);
        ((ar * bi) + (ai * br)).CopyTo(im);
    }
}
