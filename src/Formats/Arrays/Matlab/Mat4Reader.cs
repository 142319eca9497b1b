using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Lists the matrices of a MAT-file that was saved with -v4.</summary>
/// <remarks>
/// Each has five 32-bit words (type, rows, columns, whether it is complex, the length of its name), its name, its real
/// parts and its imaginary parts. The type's decimal digits give the byte order, 0, the precision and the class.
/// </remarks>
internal static class Mat4Reader
{
    private const int HeaderBytes = 20, MaxNameBytes = 64, TextClass = 1, SparseClass = 2;

    private static readonly NumberType[] Precisions =
    [
        new(NumberKind.Float, 8), new(NumberKind.Float, 4), new(NumberKind.Signed, 4), new(NumberKind.Signed, 2),
        new(NumberKind.Unsigned, 2), new(NumberKind.Unsigned, 1),
    ];

    /// <summary>The format has no signature, so the first matrix's header has to make sense.</summary>
    public static bool IsShownBy(byte[] start) => Parse(start) is not null;

    public static IEnumerable<StoredArray> List(ArrayFile file)
    {
        byte[] bytes = new byte[HeaderBytes + MaxNameBytes];
        for (long start = 0; start < file.Content.Length;)
        {
            file.Content.Position = start;
            Header header = Parse(bytes[..file.Content.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)])
                ?? throw new InvalidDataException($"no whole array starts at byte {start}");
            var real = new Plane(start + HeaderBytes + header.Name.Length + 1, header.Type.Bytes, header.Type);
            double planeBytes = (double)header.Rows * header.Columns * header.Type.Bytes;
            double end = real.Offset + (planeBytes * (header.IsComplex ? 2 : 1));
            if (end > file.Content.Length)
            {
                throw new InvalidDataException($"it is cut short: {header.Name} should end at byte {end}");
            }

            Plane? imaginary = header.IsComplex ? real with { Offset = real.Offset + (long)planeBytes } : null;
            var array = new StoredArray(file.Path, header.Name, [header.Rows, header.Columns]) { OtherKind = "sparse" };
            yield return header.Class == SparseClass ? array : array with
            {
                Type = header.Class == TextClass ? new NumberType(NumberKind.Text, 2) : header.Type,
                IsComplex = header.IsComplex,
                IsColumnMajor = true,
                Bytes = new(new ArrayBytes(file.Content, real, imaginary)),
            };
            start = (long)end;
        }
    }

    private static Header? Parse(byte[] bytes) => Parse(bytes, bigEndian: false) ?? Parse(bytes, bigEndian: true);

    private static Header? Parse(byte[] bytes, bool bigEndian)
    {
        var word = new NumberType(NumberKind.Signed, 4, bigEndian);
        int[] words = [.. bytes.Chunk(4).Take(5).Where(each => each.Length == 4).Select(each => (int)word.Read(each))];
        if (words is not [>= 0 and int type, >= 0 and int rows, >= 0 and int columns, 0 or 1, > 1 and <= MaxNameBytes]
            || bytes.Length < HeaderBytes + words[4] || bytes[HeaderBytes + words[4] - 1] != 0)
        {
            return null;
        }

        string name = Encoding.Latin1.GetString(bytes, HeaderBytes, words[4] - 1);
        (int precision, int matrixClass) = Math.DivRem(type - (bigEndian ? 1000 : 0), 10);
        return precision >= 0 && precision < Precisions.Length && matrixClass is >= 0 and <= SparseClass
            && char.IsAsciiLetter(name[0]) && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_')
            ? new Header(
                name, Precisions[precision] with { BigEndian = bigEndian }, matrixClass, rows, columns, words[3] == 1)
            : null;
    }

    private sealed record Header(string Name, NumberType Type, int Class, long Rows, long Columns, bool IsComplex);
}
