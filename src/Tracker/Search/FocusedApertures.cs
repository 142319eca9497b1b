using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core;
using XlIrsRx.Core.Kernels;
using XlIrsRx.Tracker.Model;

namespace XlIrsRx.Tracker.Search;

/// <summary>Leaves the surface's elements once for each cluster of sources, and not in each step of a fit.</summary>
/// <remarks>
/// Over the surface, a source's wavefront is that of a nearby focus times a slowly varying phase, which a few
/// Chebyshev points interpolate. Each pattern is summed against the focus's wavefront times each point's Lagrange
/// polynomial. The points then act as a small array with those sums as its weights, for every source within about a
/// beam width of the focus and at every frequency. One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class FocusedApertures
{
    // By this phase a source may differ from its focus at the surface's edge.
    private const double ReachRadians = 3;

    // The largest error at the worst element and source.
    private const double Tolerance = 1e-3;

    private const int MaxFoci = 32;
    private const double CacheBytes = 2e6;

    private readonly SearchWindow _window;
    private readonly Surface _surface;
    private readonly Wavefronts _wavefronts;
    private readonly (double X, double Y) _edgeMetres;
    private readonly double _radiansPerMetre;
    private readonly AlignedMatrix<float> _alongX;
    private readonly ComplexMatrix _alongY;
    private readonly ComplexMatrix _beam;
    private readonly ComplexMatrix _rowWaves;
    private readonly ComplexMatrix _rowSums;
    private readonly Aperture[] _apertures;
    private readonly (Bearing Source, long LastUse)[] _foci;
    private long _uses;

    public FocusedApertures(PathLayout layout, SearchWindow window)
    {
        Link link = layout.Link;
        (_window, _surface, _wavefronts) = (window, link.Surface, Wavefronts.OfSurface(link));
        (_edgeMetres, _radiansPerMetre) =
            ((-_surface.ColumnMetres(0), _surface.RowMetres(0)), link.Carrier.RadiansPerMetre);

        // Away from the centre frequency, both legs' whole path lengths add to the phase that is interpolated.
        double squint = new SquintBasis(link, layout.User).FrequencyRatios.Max(ratio => Math.Abs(ratio - 1));
        double[] xs = PlacePoints(_surface.Columns, _surface.ColumnMetres, 2 * squint * _radiansPerMetre);
        double[] ys = PlacePoints(_surface.Rows, _surface.RowMetres, 2 * squint * _radiansPerMetre);
        _alongX = Chebyshev.Shares(xs, [.. Enumerable.Range(0, _surface.Columns).Select(_surface.ColumnMetres)]);
        _alongY = new ComplexMatrix(ys.Length, _surface.Rows);
        Chebyshev.Shares(ys, [.. Enumerable.Range(0, _surface.Rows).Select(_surface.RowMetres)])
            .FirstRows(ys.Length).CopyTo(_alongY.Re.FirstRows(ys.Length));
        AperturePoint[] points =
            [.. from y in ys from x in xs select new AperturePoint(
                x, y, _surface.BaseStation?.ExcessMetres(x, y) ?? 0)];

        int pilots = window.Size.WindowPilots;
        _beam = new ComplexMatrix(1, _surface.Elements);
        _rowWaves = new ComplexMatrix(xs.Length, _surface.Columns);
        _rowSums = new ComplexMatrix(_surface.Rows * xs.Length, pilots);
        _foci = new (Bearing, long)[(int)Math.Clamp(CacheBytes / (8.0 * points.Length * pilots), 4, MaxFoci)];
        _apertures =
            [.. _foci.Select(
                _ => new Aperture(points, new ComplexMatrix(points.Length, pilots), new double[points.Length]))];
    }

    public int Points => _apertures[0].Points.Length;

    /// <summary>Forgets all foci, as the window has changed.</summary>
    public void Clear() => Array.Clear(_foci);

    /// <summary>Returns an aperture that serves a source. It lasts until the next call.</summary>
    public Aperture For(Bearing source)
    {
        (int nearest, int oldest, double least) = (-1, 0, ReachRadians);
        for (int i = 0; i < _foci.Length; i++)
        {
            double radians = _foci[i].LastUse > 0 ? EdgeRadians(source, _foci[i].Source) : double.PositiveInfinity;
            (nearest, least) = radians < least ? (i, radians) : (nearest, least);
            oldest = _foci[i].LastUse < _foci[oldest].LastUse ? i : oldest;
        }

        if (nearest < 0)
        {
            nearest = oldest;
            _foci[nearest].Source = source;
            Focus(source, _apertures[nearest]);
        }

        _foci[nearest].LastUse = ++_uses;
        return _apertures[nearest];
    }

    // The elements themselves, if no more than it would take to interpolate between them.
    private static double[] PlacePoints(int elements, Func<int, double> metres, double squintRadiansPerMetre)
    {
        double edge = Math.Abs(metres(0));
        int count = Chebyshev.PointsFor(ReachRadians + (squintRadiansPerMetre * edge), Tolerance, elements);
        return count == elements ? [.. Enumerable.Range(0, elements).Select(metres)] : Chebyshev.Points(0, edge, count);
    }

    // A bend is harder to interpolate than a tilt of the same size, so it counts twice.
    private double EdgeRadians(Bearing source, Bearing focus)
    {
        double bend = Math.Abs(source.InverseRangePerMetre - focus.InverseRangePerMetre);
        return _radiansPerMetre * Math.Max(
            _edgeMetres.X * (Math.Abs(source.U - focus.U) + (bend * _edgeMetres.X)),
            _edgeMetres.Y * (Math.Abs(source.V - focus.V) + (bend * _edgeMetres.Y)));
    }

    private void Focus(Bearing source, Aperture aperture)
    {
        int pilots = _window.PilotCount, columns = _surface.Columns, xs = _alongX.Rows;
        _beam.ClearRows(1);
        _wavefronts.AddBeam(source, Complex.One, _beam, 0);
        TensorPrimitives.Negate(_beam.Im.Row(0), _beam.Im.Row(0));
        _rowSums.Reshape(_rowSums.Rows, pilots);
        for (int row = 0; row < _surface.Rows; row++)
        {
            for (int x = 0; x < xs; x++)
            {
                TensorPrimitives.Multiply(
                    _beam.Re.Row(0).Slice(row * columns, columns), _alongX.Row(x), _rowWaves.Re.Row(x));
                TensorPrimitives.Multiply(
                    _beam.Im.Row(0).Slice(row * columns, columns), _alongX.Row(x), _rowWaves.Im.Row(x));
            }

            MatrixProduct.Multiply(
                _rowWaves, new MatrixCorner(_window.Patterns, row * columns), new MatrixCorner(
                    _rowSums, row * xs), xs, columns, pilots);
        }

        aperture.Weights.Reshape(Points, pilots);
        for (int x = 0; x < xs; x++)
        {
            MatrixProduct.Multiply(
                _alongY,
                new MatrixCorner(_rowSums, x, RowStep: xs),
                new MatrixCorner(aperture.Weights, x, RowStep: xs),
                _alongY.Rows,
                _surface.Rows,
                pilots);
        }

        for (int n = 0; n < Points; n++)
        {
            AperturePoint point = aperture.Points[n];
            aperture.FocusMetres[n] = source.ExcessMetres(point.XMetres, point.YMetres) + point.FixedMetres;
        }
    }
}
