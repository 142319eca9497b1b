namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Cuts an HDF5 dataset, whose last axis runs fastest, into boxes that fit in memory.</summary>
internal static class Hdf5Tiles
{
    private const int TileBytes = 2 << 20;

    public static double Count(ulong[] shape) => shape.Aggregate(1.0, (count, length) => count * length);

    /// <summary>Returns a tile of whole chunks. It grows along the fastest axes first, so its runs are long.</summary>
    public static ulong[] Grow(ulong[] chunk, ulong[] shape, int valueBytes, int maxChunks = int.MaxValue)
    {
        ulong[] tile = [.. chunk];
        double maxBytes = Math.Min(TileBytes, Count(chunk) * valueBytes * maxChunks);
        for (int axis = shape.Length - 1; axis >= 0; axis--)
        {
            ulong fitting = (ulong)Math.Max(1, maxBytes / (Count(tile) * valueBytes));
            tile[axis] *= Math.Min(fitting, (shape[axis] + tile[axis] - 1) / tile[axis]);
        }

        return tile;
    }

    /// <summary>Yields where each tile starts, in the order of storage, in one array that it reuses.</summary>
    public static IEnumerable<ulong[]> Corners(ulong[] shape, ulong[] tile)
    {
        ulong[] corner = new ulong[shape.Length];
        for (int axis = 0; axis >= 0;)
        {
            yield return corner;
            for (axis = shape.Length - 1; axis >= 0 && (corner[axis] += tile[axis]) >= shape[axis]; axis--)
            {
                corner[axis] = 0;
            }
        }
    }

    /// <summary>Returns the size of a tile's part that lies inside the dataset.</summary>
    public static ulong[] Clip(ulong[] tile, ulong[] corner, ulong[] shape) =>
        [.. tile.Select((length, axis) => Math.Min(length, shape[axis] - corner[axis]))];
}
