namespace XlIrsRx.Hardware.Surfaces;

/// <summary>A state for each element of a rectangle, in reading order. It never changes.</summary>
internal sealed class Pattern(int columns, int rows, ReadOnlyMemory<byte> states)
{
    public int Columns => columns;

    public int Rows => rows;

    public ReadOnlySpan<byte> States => states.Span;

    public byte this[int row, int column] => states.Span[(row * columns) + column];

    public Pattern Mirrored(Mirror mirror) => Of(columns, rows, (row, column) => this[
        mirror.HasFlag(Mirror.TopBottom) ? rows - 1 - row : row,
        mirror.HasFlag(Mirror.LeftRight) ? columns - 1 - column : column]);

    public Pattern Transposed() => Of(rows, columns, (row, column) => this[column, row]);

    /// <summary>Cuts the pattern into tiles of a size that divides it, and returns them in reading order.</summary>
    public IEnumerable<Pattern> Tiles(int tileColumns, int tileRows) =>
        from down in Enumerable.Range(0, rows / tileRows)
        from across in Enumerable.Range(0, columns / tileColumns)
        select Of(
            tileColumns, tileRows, (row, column) => this[(down * tileRows) + row, (across * tileColumns) + column]);

    private static Pattern Of(int columns, int rows, Func<int, int, byte> stateAt)
    {
        byte[] states = new byte[columns * rows];
        for (int element = 0; element < states.Length; element++)
        {
            states[element] = stateAt(element / columns, element % columns);
        }

        return new Pattern(columns, rows, states);
    }
}
