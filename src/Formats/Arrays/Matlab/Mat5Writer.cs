using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Writes arrays as MATLAB's <c>save -v7</c> does: each a matrix element in a compressed one.</summary>
internal static class Mat5Writer
{
    private const int TagBytes = 8;

    public static void Write(Stream file, IEnumerable<SpooledArray> arrays)
    {
        file.Write(MatFormat.Header(MatFormat.Version5));
        foreach (SpooledArray array in arrays)
        {
            using Stream matrix = ScratchFile.Create();
            WriteElement(matrix, MatFormat.Matrix, () => WriteMatrix(matrix, array));
            matrix.Position = 0;
            WriteElement(file, MatFormat.Compressed, () =>
            {
                using var deflated = new ZLibStream(file, CompressionLevel.Fastest, leaveOpen: true);
                matrix.CopyTo(deflated);
            });
        }
    }

    private static void WriteMatrix(Stream matrix, SpooledArray array)
    {
        MatClass matClass = MatFormat.Classes.First(each => each.Type == array.Type);
        int flags = matClass.Code | (array.IsComplex ? MatFormat.ComplexFlag : 0)
            | (array.Type.Kind == NumberKind.Boolean ? MatFormat.LogicalFlag : 0);
        int[] shape = [.. array.Shape.Select(length => checked((int)length))];
        WriteElement(matrix, MatFormat.UInt32, () => WriteWords(matrix, flags, 0));
        WriteElement(matrix, MatFormat.Int32, () => WriteWords(matrix, shape is [int only] ? [only, 1] : shape));
        WriteElement(matrix, MatFormat.Int8, () => matrix.Write(Encoding.ASCII.GetBytes(array.Name)));
        for (int offset = 0; offset < array.ValueBytes; offset += array.Type.Bytes)
        {
            WriteElement(
                matrix, matClass.Storage, () => array.WriteColumns(offset..(offset + array.Type.Bytes), matrix));
        }
    }

    private static void WriteElement(Stream stream, int type, Action writeBody)
    {
        long start = stream.Position;
        WriteWords(stream, type, 0);
        writeBody();
        long bytes = stream.Position - start - TagBytes;
        stream.Position = start;
        WriteWords(stream, type, unchecked((int)bytes));
        stream.Position += bytes;
        stream.Write(new byte[type == MatFormat.Compressed ? 0 : -bytes & 7]);
    }

    private static void WriteWords(Stream stream, params ReadOnlySpan<int> words) =>
        stream.Write(MemoryMarshal.AsBytes(words));
}
