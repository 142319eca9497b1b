using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Writes arrays as MATLAB's <c>save -v7.3</c> does: HDF5 datasets with their axes reversed.</summary>
/// <remarks>
/// MATLAB before R2021b has HDF5 1.8, and the library that we read with writes only the format of 1.10. This writes
/// the format's first version, as MATLAB itself does: a superblock, each array's values and object header, and a root
/// group of one heap of names, one node of symbols and one tree above that. Addresses count from the superblock.
/// </remarks>
internal static class Mat73Writer
{
    private const long Undefined = -1;
    private const int SuperblockBytes = 96, SymbolBytes = 40, TreeRank = 16;
    private const int Dataspace = 1, Datatype = 3, FillValue = 5, Layout = 8, Attribute = 12, SymbolTable = 17;

    public static void Write(Stream file, IEnumerable<SpooledArray> arrays)
    {
        file.Write(MatFormat.Header(MatFormat.Version73));
        file.Write(new byte[MatFormat.Hdf5Offset - MatFormat.HeaderBytes + SuperblockBytes]);

        // The heap starts with the empty name, and names are looked up in the order of their bytes.
        (List<byte> names, List<byte> symbols, long lastName) = ([.. Name("")], [], 0);
        foreach (SpooledArray array in arrays.OrderBy(array => array.Name, StringComparer.Ordinal))
        {
            lastName = names.Count;
            names.AddRange(Name(array.Name));
            symbols.AddRange(Longs(lastName, WriteDataset(file, array), 0, 0, 0));
        }

        // A node has room for twice its rank of entries. The heap's list of free blocks is empty, which 1 stands for.
        int count = symbols.Count / SymbolBytes, leafRank = Math.Max(4, (count + 1) / 2);
        long heap = Append(file, [.. "HEAP"u8, 0, 0, 0, 0, .. Longs(names.Count, 1, Append(file, [.. names]))]);
        long node = Append(
            file,
            [.. "SNOD"u8, 1, 0, .. Shorts(count), .. symbols, .. new byte[((2 * leafRank) - count) * SymbolBytes]]);
        long tree = Append(
            file,
            [
                .. "TREE"u8, 0, 0, .. Shorts(1), .. Longs(Undefined, Undefined, 0, node, lastName),
                .. new byte[((2 * TreeRank) - 1) * 2 * sizeof(long)],
            ]);
        long root = Append(file, ObjectHeader([Message(SymbolTable, Longs(tree, heap))]));
        file.WriteAt(
            MatFormat.Hdf5Offset,
            [
                .. MatFormat.Hdf5Magic, 0, 0, 0, 0, 0, sizeof(long), sizeof(long), 0,
                .. Shorts(leafRank, TreeRank, 0, 0),
                .. Longs(MatFormat.Hdf5Offset, Undefined, file.Position, Undefined), .. Longs(0, root, 1, tree, heap),
            ]);
    }

    /// <summary>Returns the address of its object header.</summary>
    private static long WriteDataset(Stream file, SpooledArray array)
    {
        long[] shape = array.Shape is [long only] ? [only, 1] : array.Shape;
        byte[] className = Encoding.ASCII.GetBytes(MatFormat.Classes.First(each => each.Type == array.Type).Name);
        List<byte[]> attributes = [Scalar("MATLAB_class", [0x13, 0, 0, 0, .. Ints(className.Length)], className)];
        if (array.Type.Kind is NumberKind.Boolean or NumberKind.Text)
        {
            attributes.Add(Scalar("MATLAB_int_decode", TypeOf(new(NumberKind.Signed, 4)), Ints(array.Type.Bytes)));
        }

        (long address, long bytes) = (file.Position - MatFormat.Hdf5Offset, array.Count * array.ValueBytes);
        byte[] type = array.IsComplex ? ComplexOf(array.Type) : TypeOf(array.Type);
        if (array.Count == 0)
        {
            // An empty array holds its shape in place of its values.
            attributes.Add(Scalar("MATLAB_empty", TypeOf(new(NumberKind.Unsigned, 1)), [1]));
            file.Write(Longs(shape));
            (type, bytes, shape) = (TypeOf(new(NumberKind.Unsigned, 8)), shape.Length * sizeof(long), [shape.Length]);
        }
        else
        {
            array.WriteColumns(.., file);
            file.Position = MatFormat.Hdf5Offset + address + bytes;
            file.Write(new byte[-bytes & 7]);
        }

        return Append(
            file,
            ObjectHeader(
            [
                Message(Dataspace, SpaceOf([.. Enumerable.Reverse(shape)])), Message(Datatype, type),
                Message(FillValue, [2, 2, 2, 0]), Message(Layout, [3, 1, .. Longs(address, bytes)]), .. attributes,
            ]));
    }

    /// <summary>Returns the address at which the bytes were written.</summary>
    private static long Append(Stream file, byte[] bytes)
    {
        file.Write(bytes);
        return file.Position - bytes.Length - MatFormat.Hdf5Offset;
    }

    private static byte[] ObjectHeader(byte[][] messages) =>
    [
        1, 0, .. Shorts(messages.Length), .. Ints(1, messages.Sum(message => message.Length), 0),
        .. messages.SelectMany(message => message),
    ];

    private static byte[] Message(int type, byte[] body) =>
        [.. Shorts(type, Padded(body).Length, 0, 0), .. Padded(body)];

    /// <summary>Returns the message of an attribute with one value.</summary>
    private static byte[] Scalar(string name, byte[] type, byte[] value) => Message(
        Attribute,
        [
            1, 0, .. Shorts(name.Length + 1, type.Length, SpaceOf([]).Length), .. Name(name), .. Padded(type),
            .. SpaceOf([]), .. value,
        ]);

    private static byte[] SpaceOf(long[] shape) => [1, (byte)shape.Length, 0, 0, 0, 0, 0, 0, .. Longs(shape)];

    // After the class come its flags, its size and its bits; for IEEE numbers, the exponent's and the mantissa's too.
    private static byte[] TypeOf(NumberType type) => (type.Kind, type.Bytes) switch
    {
        (NumberKind.Float, 8) => [0x11, 0x20, 63, 0, .. Ints(8), .. Shorts(0, 64), 52, 11, 0, 52, .. Ints(1023)],
        (NumberKind.Float, _) => [0x11, 0x20, 31, 0, .. Ints(4), .. Shorts(0, 32), 23, 8, 0, 23, .. Ints(127)],
        var (kind, bytes) =>
            [0x10, (byte)(kind == NumberKind.Signed ? 8 : 0), 0, 0, .. Ints(bytes), .. Shorts(0, 8 * bytes)],
    };

    // A compound of two members, each a name, an offset, the unused dimensions of an array, and a type.
    private static byte[] ComplexOf(NumberType part) =>
    [
        0x16, 2, 0, 0, .. Ints(2 * part.Bytes),
        .. Name("real"), .. Ints(0), .. new byte[28], .. TypeOf(part),
        .. Name("imag"), .. Ints(part.Bytes), .. new byte[28], .. TypeOf(part),
    ];

    private static byte[] Name(string name) => Padded([.. Encoding.ASCII.GetBytes(name), 0]);

    private static byte[] Padded(byte[] bytes) => [.. bytes, .. new byte[-bytes.Length & 7]];

    private static byte[] Shorts(params int[] values) =>
        [.. values.SelectMany(value => BitConverter.GetBytes((ushort)value))];

    private static byte[] Ints(params int[] values) => [.. values.SelectMany(BitConverter.GetBytes)];

    private static byte[] Longs(params long[] values) => [.. values.SelectMany(BitConverter.GetBytes)];
}
