using XlIrsRx.Formats.Arrays;

namespace XlIrsRx.Formats.Tests;

/// <summary>An array to be written.</summary>
internal sealed record Named(string Name, Action<ArrayWriter, string> AddTo)
{
    /// <param name="value">Of each index, counted with the last axis fastest.</param>
    public static Named Of<T>(string name, int[] shape, Func<int, T> value)
        where T : unmanaged => new(name, (writer, finalName) =>
    {
        SpooledArray array = writer.Add<T>(finalName, [.. shape.Skip(1).Select(length => (long)length)]);
        int width = shape.Skip(1).Aggregate(1, (count, length) => count * length);
        for (int row = 0; row < shape[0]; row++)
        {
            array.Append<T>([.. Enumerable.Range(row * width, width).Select(value)]);
        }
    });

    /// <summary>Writes a file, and returns its path. A name that ends in 73.mat gives MATLAB's v7.3.</summary>
    public static string Save(string path, params IEnumerable<Named> arrays)
    {
        int maxMat5Bytes = path.EndsWith("73.mat", StringComparison.Ordinal) ? 0 : int.MaxValue;
        using var writer = new ArrayWriter(path) { MaxMat5Bytes = maxMat5Bytes };
        foreach (Named array in arrays)
        {
            array.AddTo(writer, array.Name);
        }

        writer.Finish();
        return path;
    }
}
