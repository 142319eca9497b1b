using System.Numerics;
using System.Numerics.Tensors;
using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Paper;

/// <summary>The position whose atom matches a residual best, at one angle and delay.</summary>
/// <param name="Score">The energy that the atom would take away: <c>|atom^H residual|^2 / |atom|^2</c>.</param>
/// <param name="Gain">The atom's least-squares gain.</param>
internal readonly record struct GridPeak(int Position, float Score, Complex Gain);

/// <summary>The grid scan: correlates a residual at one delay with the atoms of many angles and positions.</summary>
/// <remarks>
/// A pilot has one pattern, so its square says nothing of directions: the scan sums over the pilots before squaring.
/// One thread at a time. Only construction allocates.
/// </remarks>
internal sealed class AtomCorrelator(AtomTables tables, int maxPilots)
{
    private readonly int[] _allAngles = [.. Enumerable.Range(0, tables.Angles)];
    private readonly ComplexMatrix _matched = new(1, maxPilots);
    private readonly ComplexMatrix _rows = new(tables.Angles, maxPilots);
    private readonly ComplexMatrix _conjugateSums = new(tables.Angles, tables.Positions);
    private readonly float[] _scores = new float[tables.Positions];
    private int _positions;

    /// <summary>Scans the tables' whole grid, with a row for each angle.</summary>
    /// <param name="matched">The residual's correlation with each delay, <c>[pilot][delay]</c>.</param>
    public void Scan(ComplexMatrix matched, int pilots, int delay) =>
        Scan(matched, pilots, delay, _allAngles, tables.SurfaceFactors, tables.Positions);

    /// <summary>Scans a part of the grid, with a row for each of some angles.</summary>
    /// <param name="surfaceFactors">Those of the chosen positions, <c>[pilot][position]</c>.</param>
    public void Scan(
        ComplexMatrix matched,
        int pilots,
        int delay,
        ReadOnlySpan<int> angles,
        ComplexMatrix surfaceFactors,
        int positions)
    {
        for (int pilot = 0; pilot < pilots; pilot++)
        {
            _matched[0, pilot] = Complex.Conjugate(matched[pilot, delay]);
        }

        for (int row = 0; row < angles.Length; row++)
        {
            tables.UserFactors.Re.Row(angles[row]).CopyTo(_rows.Re.Row(row));
            tables.UserFactors.Im.Row(angles[row]).CopyTo(_rows.Im.Row(row));
            SplitComplex.Multiply(_matched, 0, _rows, row);
        }

        MatrixProduct.Multiply(_rows, surfaceFactors, _conjugateSums, angles.Length, pilots, positions, add: false);
        _positions = positions;
    }

    /// <summary>Returns the best position in a row of the last scan.</summary>
    /// <param name="norms">The energies of the scanned atoms, <c>[row][position]</c>.</param>
    public GridPeak Peak(int row, AlignedMatrix<float> norms)
    {
        Span<float> scores = _scores.AsSpan(0, _positions);
        ReadOnlySpan<float> re = _conjugateSums.Re.Row(row)[.._positions];
        ReadOnlySpan<float> im = _conjugateSums.Im.Row(row)[.._positions];
        TensorPrimitives.Multiply(re, re, scores);
        TensorPrimitives.MultiplyAdd(im, im, scores, scores);
        TensorPrimitives.Divide(scores, norms.Row(row)[.._positions], scores);
        float score = TensorPrimitives.Max<float>(scores);
        int best = scores.IndexOf(score);
        return new GridPeak(best, score, new Complex(re[best], -im[best]) / norms[row, best]);
    }
}
