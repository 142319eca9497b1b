using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Writes arrays as MATLAB's <c>save -v7.3</c> does: HDF5 datasets with their axes reversed.</summary>
internal static class Mat73Writer
{
    /// <summary>MATLAB wants class names of a fixed length, and these fit.</summary>
    private const int ClassNameBytes = 8;

    public static void Write(Stream file, IEnumerable<SpooledArray> arrays)
    {
        var root = new H5File();
        Action<H5NativeWriter>[] fillers = [.. arrays.Select(array => Declare(root, array))];
        var options = new H5WriteOptions(
            DefaultStringLength: ClassNameBytes,
            UserBlockSize: MatFormat.Hdf5Offset,
            PreferCompactDatasetLayout: false,
            FieldNameMapper: field => field.Name.ToLowerInvariant());
        using (H5NativeWriter writer = root.BeginWrite(file, options))
        {
            Array.ForEach(fillers, fill => fill(writer));
        }

        file.WriteAt(0, MatFormat.Header(MatFormat.Version73));
    }

    private static Action<H5NativeWriter> Declare(H5File root, SpooledArray array) =>
        (array.Type.Kind, array.ValueBytes) switch
        {
            (NumberKind.Float, 16) => Declare<Pair<double>>(root, array),
            (NumberKind.Float, _) => array.IsComplex ? Declare<Pair<float>>(root, array) : Declare<double>(root, array),
            (NumberKind.Signed, _) => Declare<long>(root, array),
            (_, 8) => Declare<ulong>(root, array),
            (_, 2) => Declare<ushort>(root, array),
            _ => Declare<byte>(root, array),
        };

    /// <summary>Adds a dataset to the file, and returns what fills it once the writing has begun.</summary>
    private static Action<H5NativeWriter> Declare<T>(H5File root, SpooledArray array)
        where T : unmanaged
    {
        ulong[] shape =
            [.. array.Shape.Select(length => (ulong)length), .. array.Shape.Length == 1 ? [1UL] : (ulong[])[]];
        var attributes = new Dictionary<string, object>
        {
            ["MATLAB_class"] = MatFormat.Classes.First(each => each.Type == array.Type).Name,
        };
        if (array.Type.Kind is NumberKind.Boolean or NumberKind.Text)
        {
            attributes["MATLAB_int_decode"] = array.Type.Bytes;
        }

        if (array.Count == 0)
        {
            attributes["MATLAB_empty"] = (byte)1;
            root[array.Name] = new H5Dataset(shape) { Attributes = attributes };
            return _ => { };
        }

        Array.Reverse(shape);
        var dataset = new H5Dataset<T[]>(shape) { Attributes = attributes };
        root[array.Name] = dataset;
        return writer => Fill(writer, dataset, array, shape);
    }

    private static void Fill<T>(H5NativeWriter writer, H5Dataset<T[]> dataset, SpooledArray array, ulong[] shape)
        where T : unmanaged
    {
        using Stream columns = ScratchFile.Create();
        array.WriteColumns(.., columns);
        columns.Position = 0;
        ulong[] tile = Hdf5Tiles.Grow([.. shape.Select(_ => 1UL)], shape, array.ValueBytes);
        T[] values = [];
        foreach (ulong[] corner in Hdf5Tiles.Corners(shape, tile))
        {
            ulong[] size = Hdf5Tiles.Clip(tile, corner, shape);
            Array.Resize(ref values, (int)Hdf5Tiles.Count(size));
            columns.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
            writer.Write(dataset, values, fileSelection: new HyperslabSelection(shape.Length, corner, size));
        }
    }

    /// <summary>A complex number, whose fields give MATLAB's compound its names.</summary>
    private struct Pair<T>(T real, T imaginary)
    {
        public T Real = real, Imag = imaginary;
    }
}
