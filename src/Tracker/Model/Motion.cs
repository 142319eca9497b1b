using XlIrsRx.Core.Kernels;

namespace XlIrsRx.Tracker.Model;

/// <summary>The motion of <see cref="StateModel"/>. In matrix terms, <c>x(t + dt) = F(dt) x(t)</c>.</summary>
internal sealed class Motion
{
    private readonly PathLayout _layout;
    private readonly (Parameter Value, Drift Drift)[] _drifts;

    public Motion(PathLayout layout)
    {
        _layout = layout;

        // A parameter that is another's rate moves last, so that the other sees its old value.
        ParameterModel[] rows = [.. layout.Rows];
        _drifts =
        [
            .. from row in rows
               orderby rows.Any(other => other.Drifts.Any(drift => drift.Rate == row.Parameter))
               from drift in row.Drifts
               where layout.PlaceOf(drift.Rate) >= 0
               select (row.Parameter, drift),
        ];
    }

    public void Advance(Span<PathState> paths, double seconds)
    {
        foreach (ref PathState path in paths)
        {
            foreach ((Parameter value, Drift drift) in _drifts)
            {
                path[value] += drift.Over(seconds) * path[drift.Rate];
            }

            path[Parameter.PhaseRadians] -= Math.Tau * Math.Round(path[Parameter.PhaseRadians] / Math.Tau);
        }
    }

    /// <summary>Replaces a covariance P by <c>F P F^T</c>.</summary>
    public void AdvanceCovariance(AlignedMatrix<double> covariance, int paths, double seconds)
    {
        // The columns follow by way of the transpose, since the result is symmetric.
        int size = paths * _layout.Width;
        AdvanceRows(covariance, size, seconds);
        SquareBlock.Transpose(covariance, size);
        AdvanceRows(covariance, size, seconds);
        WorkCounter.Add((size + 100L) * size * 20);
    }

    private void AdvanceRows(AlignedMatrix<double> matrix, int size, double seconds)
    {
        foreach ((Parameter value, Drift drift) in _drifts)
        {
            (int from, int to) = (_layout.PlaceOf(drift.Rate), _layout.PlaceOf(value));
            for (int first = 0; first < size; first += _layout.Width)
            {
                RowCombination.AddRow(matrix, first + from, drift.Over(seconds), first + to, size);
            }
        }
    }
}
