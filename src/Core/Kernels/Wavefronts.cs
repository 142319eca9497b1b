using System.Numerics;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>The exact spherical wavefronts on an array, and their derivatives.</summary>
/// <remarks>
/// A source's wavefront at element n is <c>exp(-j k (d_n(source) + d_n(base station)))</c>, so that its sum over a
/// pattern is the contract's S. A user's array is the far-field case with x reversed, which gives U.
/// It holds only constants, so any number of threads may share it.
/// </remarks>
internal sealed class Wavefronts
{
    // Rows of _elements.
    private const int X = 0, Y = 1, Fixed = 2, Present = 3;

    // The counted work of one source at one element: a square root, a division and a phasor.
    private const int WavefrontMultiplyAdds = 40;

    private readonly AlignedMatrix<float> _elements;
    private readonly double _turnsPerMetre;

    private Wavefronts(Carrier carrier, int count, Func<int, (double X, double Y, double Fixed)> element)
    {
        _turnsPerMetre = 1 / carrier.WavelengthMetres;
        _elements = new AlignedMatrix<float>(4, count);
        for (int n = 0; n < count; n++)
        {
            (double x, double y, double fixedMetres) = element(n);
            _elements[X, n] = (float)x;
            _elements[Y, n] = (float)y;
            _elements[Fixed, n] = (float)fixedMetres;
            _elements[Present, n] = 1;
        }
    }

    public int Elements => _elements.Columns;

    public static Wavefronts OfSurface(Link link) => new(link.Carrier, link.Surface.Elements, n =>
    {
        double x = link.Surface.ColumnMetres(n % link.Surface.Columns);
        double y = link.Surface.RowMetres(n / link.Surface.Columns);
        return (x, y, link.Surface.BaseStation?.ExcessMetres(x, y) ?? 0);
    });

    /// <summary>
    /// The wavefronts of an antenna array, whose sources are far-field bearings with U as the cosine.
    /// </summary>
    public static Wavefronts OfAntennas(Carrier carrier, AntennaArray array) =>
        new(carrier, array.Antennas, n => (array.PositionMetres(n), 0, 0));

    /// <summary>
    /// Adds <c>weight * conj(wavefront)</c> at the centre frequency to a row: a beam focused on the source.
    /// </summary>
    public void AddBeam(Bearing source, Complex weight, ComplexMatrix beams, int row)
    {
        if (VectorWidth.IsWide)
        {
            AddBeam<WideLanes<float>>(source, weight, beams, row);
        }
        else
        {
            AddBeam<NativeLanes<float>>(source, weight, beams, row);
        }
    }

    /// <summary>Writes many sources' wavefronts for a run of elements, <c>[element][part][source]</c>.</summary>
    /// <param name="parts">
    /// How many of these to write: the wavefront, then it times the derivative of d_n by u, by the inverse range,
    /// and by v. The factor -j k of each derivative is left to the caller.
    /// </param>
    public void Tabulate(SourceTable sources, int firstElement, int count, int parts, ComplexMatrix table)
    {
        if (VectorWidth.IsWide)
        {
            Tabulate<WideLanes<float>>(sources, firstElement, count, parts, table);
        }
        else
        {
            Tabulate<NativeLanes<float>>(sources, firstElement, count, parts, table);
        }
    }

    internal void AddBeam<TLanes>(Bearing source, Complex weight, ComplexMatrix beams, int row)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(beams.Columns, Elements);
        WorkCounter.Add((long)WavefrontMultiplyAdds * _elements.Stride);
        ref float re = ref beams.Re.Row(row)[0], im = ref beams.Im.Row(row)[0];
        ref float xs = ref _elements[X, 0], ys = ref _elements[Y, 0];
        ref float fixedMetres = ref _elements[Fixed, 0], present = ref _elements[Present, 0];
        TLanes u = TLanes.All((float)source.U), v = TLanes.All((float)source.V);
        TLanes inverseRange = TLanes.All((float)source.InverseRangePerMetre);
        TLanes turnsPerMetre = TLanes.All((float)_turnsPerMetre);
        TLanes weightRe = TLanes.All((float)weight.Real), weightIm = TLanes.All((float)weight.Imaginary);
        for (nint n = 0, end = _elements.Stride; n < end; n += TLanes.Count)
        {
            TLanes excess =
                ExcessPath(TLanes.Load(ref xs, n), TLanes.Load(ref ys, n), u, v, inverseRange, out _, out _);
            Phasors.Of((excess + TLanes.Load(ref fixedMetres, n)) * turnsPerMetre, out TLanes cos, out TLanes sin);
            TLanes mask = TLanes.Load(ref present, n);
            TLanes.MultiplyAdd((cos * weightRe) - (sin * weightIm), mask, TLanes.Load(ref re, n)).Store(ref re, n);
            TLanes.MultiplyAdd((cos * weightIm) + (sin * weightRe), mask, TLanes.Load(ref im, n)).Store(ref im, n);
        }
    }

    internal void Tabulate<TLanes>(SourceTable sources, int firstElement, int count, int parts, ComplexMatrix table)
        where TLanes : struct, ILanes<TLanes, float>
    {
        int width = sources.PaddedCount;
        new MatrixCorner(table).CheckHolds(count, parts * width);
        WorkCounter.Add((long)WavefrontMultiplyAdds * count * width);
        ReadOnlySpan<float> xs = _elements.Row(X).Slice(firstElement, count);
        ReadOnlySpan<float> ys = _elements.Row(Y).Slice(firstElement, count);
        ReadOnlySpan<float> fixedMetres = _elements.Row(Fixed).Slice(firstElement, count);
        ref float re = ref table.Re[0, 0], im = ref table.Im[0, 0];
        nint stride = table.Re.Stride;
        for (int column = 0; column < width; column += TLanes.Count)
        {
            TLanes u = TLanes.Load(ref sources.U[0], column), v = TLanes.Load(ref sources.V[0], column);
            TLanes inverseRange = TLanes.Load(ref sources.InverseRangePerMetre[0], column);
            TLanes turnsPerMetre =
                TLanes.Load(ref sources.FrequencyRatio[0], column) * TLanes.All(-(float)_turnsPerMetre);
            for (int n = 0; n < xs.Length; n++)
            {
                TLanes x = TLanes.All(xs[n]), y = TLanes.All(ys[n]);
                TLanes excess =
                    ExcessPath(x, y, u, v, inverseRange, out TLanes radiusSquared, out TLanes distanceRatio);
                Phasors.Of((excess + TLanes.All(fixedMetres[n])) * turnsPerMetre, out TLanes cos, out TLanes sin);
                nint at = (n * stride) + column;
                cos.Store(ref re, at);
                sin.Store(ref im, at);
                if (parts == 1)
                {
                    continue;
                }

                TLanes slope = TLanes.All(-1) / distanceRatio;
                StoreScaled(cos, sin, x * slope, ref re, ref im, at + width);
                if (parts > 2)
                {
                    TLanes byInverseRange = ((excess * excess) - radiusSquared) * slope * TLanes.All(0.5f);
                    StoreScaled(cos, sin, byInverseRange, ref re, ref im, at + (2 * width));
                }

                if (parts > 3)
                {
                    StoreScaled(cos, sin, y * slope, ref re, ref im, at + (3 * width));
                }
            }
        }
    }

    // As Bearing.ExcessMetres. The ratio is the source's distance from the element over that from the centre.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes ExcessPath<TLanes>(
        TLanes x, TLanes y, TLanes u, TLanes v, TLanes inverseRange, out TLanes radiusSquared, out TLanes distanceRatio)
        where TLanes : struct, ILanes<TLanes, float>
    {
        TLanes one = TLanes.All(1);
        radiusSquared = TLanes.MultiplyAdd(x, x, y * y);
        TLanes w = TLanes.MultiplyAdd(TLanes.MultiplyAdd(u, x, v * y), TLanes.All(-2), inverseRange * radiusSquared);
        distanceRatio = TLanes.Sqrt(TLanes.Max(TLanes.MultiplyAdd(inverseRange, w, one), TLanes.All(1e-4f)));
        return w / (one + distanceRatio);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreScaled<TLanes>(TLanes cos, TLanes sin, TLanes factor, ref float re, ref float im, nint at)
        where TLanes : struct, ILanes<TLanes, float>
    {
        (cos * factor).Store(ref re, at);
        (sin * factor).Store(ref im, at);
    }
}
