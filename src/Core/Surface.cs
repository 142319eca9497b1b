using System.Numerics;

namespace XlIrsRx.Core;

/// <summary>
/// The reflecting surface. Element <c>row * Columns + column</c>; row 0 is the top, column 0 the left.
/// </summary>
/// <param name="Columns">The elements in a row.</param>
/// <param name="Rows">1 for a linear surface.</param>
/// <param name="ColumnPitchMetres">The distance between neighbouring columns.</param>
/// <param name="RowPitchMetres">The distance between neighbouring rows.</param>
/// <param name="States">The reflection coefficient of each state of an element: 2 to 256 of them.</param>
/// <param name="BaseStation">Where the base station stands; null when that is unknown.</param>
public sealed record Surface(
    int Columns,
    int Rows,
    double ColumnPitchMetres,
    double RowPitchMetres,
    IReadOnlyList<Complex> States,
    Bearing? BaseStation)
{
    /// <summary>How many elements it has.</summary>
    public int Elements => Columns * Rows;

    /// <summary>Returns how far right of the centre a column is (x).</summary>
    public double ColumnMetres(int column) => (column - ((Columns - 1) / 2.0)) * ColumnPitchMetres;

    /// <summary>Returns how far above the centre a row is (y).</summary>
    public double RowMetres(int row) => (((Rows - 1) / 2.0) - row) * RowPitchMetres;
}
