using System.IO.Compression;
using System.Text;

namespace XlIrsRx.Formats.Arrays.NumPy;

/// <summary>Writes arrays as a deflated .npz file.</summary>
internal static class NumPyWriter
{
    public static void Write(Stream file, IEnumerable<SpooledArray> arrays)
    {
        using var archive = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true);
        foreach (SpooledArray array in arrays)
        {
            ZipArchiveEntry entry = archive.CreateEntry($"{array.Name}.npy", CompressionLevel.Fastest);

            // With no date, the same arrays give the same bytes.
            entry.LastWriteTime = new DateTimeOffset(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);
            using Stream content = entry.Open();
            if (array.Type.Kind == NumberKind.Text)
            {
                WriteText(content, array);
                continue;
            }

            content.Write(new NpyHeader(array.Type, array.IsComplex, FortranOrder: false, array.Shape).ToBytes());
            foreach (ArraySegment<byte> rows in array.RowBlocks())
            {
                content.Write(rows);
            }
        }
    }

    /// <summary>NumPy's strings are UTF-32, and padded with zeros to at least one character.</summary>
    private static void WriteText(Stream content, SpooledArray array)
    {
        byte[] text = Encoding.Convert(Encoding.Unicode, Encoding.UTF32, [.. array.RowBlocks().SelectMany(row => row)]);
        Array.Resize(ref text, Math.Max(text.Length, sizeof(uint)));
        content.Write(new NpyHeader(array.Type, false, FortranOrder: false, [text.Length / sizeof(uint)]).ToBytes());
        content.Write(text);
    }
}
