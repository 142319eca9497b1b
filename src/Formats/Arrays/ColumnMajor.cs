namespace XlIrsRx.Formats.Arrays;

/// <summary>Relates MATLAB's order of values, in which the first axis runs fastest, to ours.</summary>
internal static class ColumnMajor
{
    /// <summary>Returns the row-major index of each value, in column-major order.</summary>
    public static int[] Places(IReadOnlyList<long> shape)
    {
        int[] places = [0];
        foreach (int length in shape.Select(length => (int)length))
        {
            // Each further axis is the slowest here, and the fastest there.
            int[] earlier = places;
            places = new int[earlier.Length * length];
            for (int i = 0; i < places.Length; i++)
            {
                places[i] = (earlier[i % earlier.Length] * length) + (i / earlier.Length);
            }
        }

        return places;
    }
}
