using System.Numerics;
using System.Numerics.Tensors;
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
    /// <summary>The rows that <see cref="Trace"/> writes, and which of them has the path lengths.</summary>
    public const int TraceRows = 6, MetresRow = 2;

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
            MaxPathMetres = Math.Max(MaxPathMetres, (2 * double.Hypot(x, y)) + Math.Abs(fixedMetres));
        }
    }

    public int Elements => _elements.Columns;

    public double RadiansPerMetre => Math.Tau * _turnsPerMetre;

    /// <summary>The most by which a path over any element differs from that over the centre.</summary>
    /// <remarks>It allows for a source that stands for both legs.</remarks>
    public double MaxPathMetres { get; }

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

    /// <summary>Writes many sources' wavefronts for a run of elements, <c>[element][source]</c>.</summary>
    public void Tabulate(SourceTable sources, int firstElement, int count, ComplexMatrix table)
    {
        if (VectorWidth.IsWide)
        {
            Tabulate<WideLanes<float>>(sources, firstElement, count, table);
        }
        else
        {
            Tabulate<NativeLanes<float>>(sources, firstElement, count, table);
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

    internal void Tabulate<TLanes>(SourceTable sources, int firstElement, int count, ComplexMatrix table)
        where TLanes : struct, ILanes<TLanes, float>
    {
        int width = sources.PaddedCount;
        new MatrixCorner(table).CheckHolds(count, width);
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
                TLanes excess = ExcessPath(x, y, u, v, inverseRange, out _, out _);
                Phasors.Of((excess + TLanes.All(fixedMetres[n])) * turnsPerMetre, out TLanes cos, out TLanes sin);
                cos.Store(ref re, (n * stride) + column);
                sin.Store(ref im, (n * stride) + column);
            }
        }
    }

    /// <summary>
    /// Writes a row each of one source's wavefront, real and imaginary, of its path length d, and of the derivatives
    /// of d by u, by the inverse range and by v.
    /// </summary>
    /// <param name="frequencyRatio">The frequency over the centre frequency.</param>
    /// <returns>The largest magnitude of d.</returns>
    internal double Trace<TLanes>(Bearing source, double frequencyRatio, AlignedMatrix<float> rows)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual((rows.Rows, rows.Columns), (TraceRows, Elements));
        WorkCounter.Add((long)WavefrontMultiplyAdds * _elements.Stride);
        ref float xs = ref _elements[X, 0], ys = ref _elements[Y, 0], fixedMetres = ref _elements[Fixed, 0];
        ref float first = ref rows[0, 0];
        TLanes u = TLanes.All((float)source.U), v = TLanes.All((float)source.V);
        TLanes inverseRange = TLanes.All((float)source.InverseRangePerMetre), largestSquare = default;
        TLanes turnsPerMetre = TLanes.All((float)(-frequencyRatio * _turnsPerMetre));
        for (nint n = 0, stride = _elements.Stride; n < stride; n += TLanes.Count)
        {
            TLanes x = TLanes.Load(ref xs, n), y = TLanes.Load(ref ys, n);
            TLanes excess = ExcessPath(x, y, u, v, inverseRange, out TLanes radiusSquared, out TLanes distanceRatio);
            TLanes metres = excess + TLanes.Load(ref fixedMetres, n), slope = TLanes.All(-1) / distanceRatio;
            metres.Store(ref first, (MetresRow * stride) + n);
            (x * slope).Store(ref first, ((MetresRow + 1) * stride) + n);
            (((excess * excess) - radiusSquared) * slope * TLanes.All(0.5f))
                .Store(ref first, ((MetresRow + 2) * stride) + n);
            (y * slope).Store(ref first, ((MetresRow + 3) * stride) + n);
            largestSquare = TLanes.Max(largestSquare, metres * metres);
        }

        // A loop of their own lets the processor overlap many of the phasors' long chains.
        for (nint n = 0, stride = _elements.Stride; n < stride; n += TLanes.Count)
        {
            TLanes turns = TLanes.Load(ref first, (MetresRow * stride) + n) * turnsPerMetre;
            Phasors.Of(turns, out TLanes cos, out TLanes sin);
            cos.Store(ref first, n);
            sin.Store(ref first, stride + n);
        }

        Span<float> squares = stackalloc float[TLanes.Count];
        largestSquare.Store(ref squares[0], 0);
        return Math.Sqrt(TensorPrimitives.MaxNumber<float>(squares));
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
}
