using System.Numerics;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>What each pilot's weights on an array make of one source, at a few frequencies across the band.</summary>
/// <remarks>
/// With d an element's path length, the wavefront at wavenumber k0 + dk is that at k0 times <c>exp(-j dk d)</c>, and
/// a few Chebyshev polynomials in d expand that factor. So the weights are multiplied by one wavefront and summed
/// against real polynomials, and every frequency is a combination of those few moments.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class ArrayResponse
{
    // The largest errors of the expansion at the worst element and frequency. Slopes only steer small steps.
    private const double Tolerance = 0.006, SlopeTolerance = 0.04;

    // Expansions are tabulated for this many spans of d. A band that needs more terms is taken a frequency at a time.
    private const int Spans = 32, MaxTerms = 24;

    // The first rows of _rows hold the real and imaginary products of two pilots, and the polynomials follow.
    private const int ProductRows = GramProduct.TileColumns;

    // The counted work of one moment of one pilot, beside its sum over the elements.
    private const int MomentMultiplyAdds = 200;

    private readonly Wavefronts _array;
    private readonly int _slopes;
    private readonly (double Ratio, Expansion[] BySpan)[] _bands;
    private readonly AlignedMatrix<float> _wavefront;
    private readonly AlignedMatrix<float> _rows;
    private readonly float[] _moments;

    /// <param name="frequencyRatios">Each frequency over the centre frequency.</param>
    /// <param name="slopes">How many of the derivatives by u, by the inverse range and by v can be asked for.</param>
    public ArrayResponse(Wavefronts array, double[] frequencyRatios, int slopes)
    {
        (_array, _slopes) = (array, slopes);
        PartColumns = (frequencyRatios.Length + Vector<float>.Count - 1) & -Vector<float>.Count;
        (double low, double high) = (frequencyRatios.Min(), frequencyRatios.Max());
        double radians = array.RadiansPerMetre * array.MaxPathMetres * (high - low) / 2;
        _bands = Chebyshev.PointsFor(radians, Tolerance, MaxTerms) < MaxTerms
            ? [Band(frequencyRatios, (low + high) / 2, (high - low) / 2)]
            : [.. frequencyRatios.Select(ratio => Band(frequencyRatios, ratio, 0))];
        int moments = _bands[0].BySpan[^1].Moments(slopes) + GramProduct.SpareRows;
        _wavefront = new AlignedMatrix<float>(Wavefronts.TraceRows, array.Elements);

        // One more cache line keeps the rows from falling into the same cache sets.
        _rows = new AlignedMatrix<float>(ProductRows + moments, _wavefront.Stride + AlignedMatrix<float>.LineLength);
        _moments = new float[moments * ProductRows];
    }

    /// <summary>The count of frequencies, rounded up to whole vectors.</summary>
    public int PartColumns { get; }

    /// <summary>Writes the sums over the elements to a row for each pilot, <c>[part][frequency]</c>.</summary>
    /// <remarks>
    /// Part 0 sums weight times wavefront. Each further part also has a factor of one derivative of d, and the factor
    /// -j k of that derivative is left to the caller.
    /// </remarks>
    public void Compute(Bearing source, ComplexMatrix weights, int pilots, bool withSlopes, MatrixCorner sums)
    {
        if (VectorWidth.IsWide)
        {
            Compute<WideLanes<float>>(source, weights, pilots, withSlopes, sums);
        }
        else
        {
            Compute<NativeLanes<float>>(source, weights, pilots, withSlopes, sums);
        }
    }

    internal void Compute<TLanes>(Bearing source, ComplexMatrix weights, int pilots, bool withSlopes, MatrixCorner sums)
        where TLanes : struct, ILanes<TLanes, float>
    {
        int slopes = withSlopes ? _slopes : 0, length = _wavefront.Stride;
        new MatrixCorner(weights).CheckHolds(pilots, _array.Elements);
        sums.CheckHolds(pilots, (1 + slopes) * PartColumns);
        for (int band = 0; band < _bands.Length; band++)
        {
            double spanMetres = _array.Trace<TLanes>(source, _bands[band].Ratio, _wavefront);
            int span = (int)Math.Clamp(Spans * spanMetres / _array.MaxPathMetres, 0, Spans - 1);
            Expansion expansion = _bands[band].BySpan[span];
            int moments = expansion.Moments(slopes);
            WritePolynomials<TLanes>(expansion, slopes, (float)(1 / Math.Max(expansion.SpanMetres, spanMetres)));
            WorkCounter.Add((8L * moments * length) + (pilots * (moments + 3L) * ((2 * length) + MomentMultiplyAdds)));
            for (int pilot = 0; pilot < pilots; pilot += 2)
            {
                MultiplyByWavefront<TLanes>(weights, pilot, Math.Min(pilot + 1, pilots - 1));
                for (int row = 0; row < moments; row += GramProduct.TileRows)
                {
                    GramProduct.Tile<TLanes>(
                        ref _rows[0, 0],
                        ref _rows[ProductRows + row, 0],
                        _rows.Stride,
                        length,
                        ref _moments[row * ProductRows]);
                }

                for (int row = pilot; row < Math.Min(pilot + 2, pilots); row++)
                {
                    Combine(expansion, slopes, ref _moments[2 * (row - pilot)], sums, row, add: band > 0);
                }
            }
        }
    }

    private (double Ratio, Expansion[] BySpan) Band(double[] ratios, double middle, double halfWidth) =>
        (middle, [.. Enumerable.Range(1, Spans).Select(span =>
        {
            double metres = Math.Max(_array.MaxPathMetres * span / Spans, 1e-9);
            double radians = _array.RadiansPerMetre * metres;
            int terms = Chebyshev.PointsFor(radians * halfWidth, Tolerance, MaxTerms);
            var shares = new AlignedMatrix<float>(terms, ratios.Length);
            foreach ((int i, double ratio) in ratios.Index().Where(each => halfWidth > 0 || each.Item == middle))
            {
                for (int term = 0; term < terms; term++)
                {
                    shares[term, i] = (float)Chebyshev.PhasorCoefficient(radians * (ratio - middle), term);
                }
            }

            return new Expansion(metres, Chebyshev.PointsFor(radians * halfWidth, SlopeTolerance, terms), shares);
        })]);

    // T_j(d / span) for each term, and then each slope times the first few of them.
    private void WritePolynomials<TLanes>(Expansion expansion, int slopes, float perMetre)
        where TLanes : struct, ILanes<TLanes, float>
    {
        (nint terms, nint slopeTerms, nint stride) = (expansion.Terms, expansion.SlopeTerms, _rows.Stride);
        ref float metres = ref _wavefront[Wavefronts.MetresRow, 0], rows = ref _rows[ProductRows, 0];
        for (nint n = 0, length = _wavefront.Stride; n < length; n += TLanes.Count)
        {
            TLanes t = TLanes.Load(ref metres, n) * TLanes.All(perMetre), before = t, polynomial = TLanes.All(1);
            nint at = n;
            for (nint term = 0; term < terms; term++, at += stride)
            {
                polynomial.Store(ref rows, at);
                (before, polynomial) = (polynomial, ((t + t) * polynomial) - before);
            }

            for (nint part = 1; part <= slopes; part++)
            {
                TLanes slope = TLanes.Load(ref metres, (part * length) + n);
                for (nint term = 0; term < slopeTerms; term++, at += stride)
                {
                    (slope * TLanes.Load(ref rows, (term * stride) + n)).Store(ref rows, at);
                }
            }
        }
    }

    private void MultiplyByWavefront<TLanes>(ComplexMatrix weights, int first, int second)
        where TLanes : struct, ILanes<TLanes, float>
    {
        ref float re = ref weights.Re[first, 0], im = ref weights.Im[first, 0];
        ref float waveRe = ref _wavefront[0, 0], waveIm = ref _wavefront[1, 0];
        ref float productRe = ref _rows[0, 0], productIm = ref _rows[1, 0];
        (nint next, nint nextProduct) = ((second - first) * weights.Re.Stride, 2 * _rows.Stride);
        for (nint n = 0, length = _wavefront.Stride; n < length; n += TLanes.Count)
        {
            var wave = ComplexLanes<TLanes>.Load(ref waveRe, ref waveIm, n);
            (ComplexLanes<TLanes>.Load(ref re, ref im, n) * wave).Store(ref productRe, ref productIm, n);
            (ComplexLanes<TLanes>.Load(ref re, ref im, next + n) * wave)
                .Store(ref productRe, ref productIm, nextProduct + n);
        }
    }

    // The coefficients of even terms are real, and those of odd terms lack a factor -j.
    private void Combine(Expansion expansion, int slopes, ref float moment, MatrixCorner sums, int pilot, bool add)
    {
        ref float re = ref sums.Matrix.Re[sums.Row + pilot, sums.Column];
        ref float im = ref sums.Matrix.Im[sums.Row + pilot, sums.Column];
        ref float shares = ref expansion.Shares[0, 0];
        nuint stride = (nuint)expansion.Shares.Stride, columns = (nuint)PartColumns;
        nuint lanes = (nuint)Vector<float>.Count, at = 0;
        for (int part = 0; part <= slopes; part++)
        {
            nuint terms = (nuint)(part == 0 ? expansion.Terms : expansion.SlopeTerms);
            for (nuint column = 0; column < columns; column += lanes, at += lanes)
            {
                Vector<float> sumRe = add ? Vector.LoadUnsafe(ref re, at) : default;
                Vector<float> sumIm = add ? Vector.LoadUnsafe(ref im, at) : default;
                for (nuint term = 0; term < terms; term++)
                {
                    Vector<float> share = Vector.LoadUnsafe(ref shares, (term * stride) + column);
                    Vector<float> x = share * Unsafe.Add(ref moment, term * ProductRows);
                    Vector<float> y = share * Unsafe.Add(ref moment, (term * ProductRows) + 1);
                    (sumRe, sumIm) = term % 2 == 0 ? (sumRe + x, sumIm + y) : (sumRe + y, sumIm - x);
                }

                sumRe.StoreUnsafe(ref re, at);
                sumIm.StoreUnsafe(ref im, at);
            }

            moment = ref Unsafe.Add(ref moment, terms * ProductRows);
        }
    }

    /// <summary>The expansion for path lengths within some span either side of 0.</summary>
    /// <param name="Shares">Each term's coefficient at each frequency, <c>[term][frequency]</c>.</param>
    private sealed record Expansion(double SpanMetres, int SlopeTerms, AlignedMatrix<float> Shares)
    {
        public int Terms => Shares.Rows;

        public int Moments(int slopes) => Terms + (slopes * SlopeTerms);
    }
}
