using System.Numerics;
using System.Runtime.InteropServices;
using XlIrsRx.Formats.Pilots;

namespace XlIrsRx.Formats.Arrays;

/// <summary>An array that grows by rows in a scratch file, until its shape is known and it can be written.</summary>
internal sealed class SpooledArray : IDisposable
{
    private const int BlockBytes = 4 << 20;

    private readonly Stream _rows = ScratchFile.Create();
    private readonly long[] _rowShape;
    private readonly bool _ragged;
    private readonly byte[] _padding;

    private SpooledArray(string name, (NumberType, bool) type, long[] rowShape, byte[] padding)
    {
        (Name, (Type, IsComplex), _padding) = (name, type, padding);
        (_rowShape, _ragged) = (rowShape, rowShape is [0, ..]);
    }

    public string Name { get; }

    public NumberType Type { get; }

    public bool IsComplex { get; }

    public long Rows { get; private set; }

    public long[] Shape => [Rows, .. _rowShape];

    public int ValueBytes => _padding.Length;

    public long Count => Rows * RowValues;

    private int RowValues => (int)_rowShape.Aggregate(1L, (count, length) => count * length);

    /// <typeparam name="T">A <see cref="Vector2"/> is a complex number in single precision.</typeparam>
    /// <param name="rowShape">If it starts with 0, that axis grows to fit the longest row.</param>
    /// <param name="padding">Fills the shorter rows.</param>
    public static SpooledArray Of<T>(string name, long[] rowShape, T padding)
        where T : unmanaged
    {
        (NumberType, bool) type = padding switch
        {
            bool => (new(NumberKind.Boolean, 1), false),
            char => (new(NumberKind.Text, 2), false),
            byte or ulong => (new(NumberKind.Unsigned, Marshal.SizeOf<T>()), false),
            long => (new(NumberKind.Signed, 8), false),
            double or Complex => (new(NumberKind.Float, 8), padding is Complex),
            Vector2 => (new(NumberKind.Float, 4), true),
            _ => throw new ArgumentException($"An array cannot hold {typeof(T)}.", nameof(padding)),
        };
        return new SpooledArray(name, type, [.. rowShape], MemoryMarshal.AsBytes([padding]).ToArray());
    }

    /// <summary>Adds a row, of the type that the array was made for. Its last axis runs fastest.</summary>
    public void Append<T>(params ReadOnlySpan<T> row)
        where T : unmanaged
    {
        ReadOnlySpan<byte> bytes = MemoryMarshal.AsBytes(row);
        ArgumentOutOfRangeException.ThrowIfNotEqual(bytes.Length, row.Length * ValueBytes);
        if (_ragged)
        {
            long inner = _rowShape.Skip(1).Aggregate(1L, (count, length) => count * length);
            _rowShape[0] = Math.Max(_rowShape[0], row.Length / inner);
        }

        ArgumentOutOfRangeException.ThrowIfGreaterThan(row.Length, RowValues);
        _rows.Write(MemoryMarshal.AsBytes([bytes.Length]));
        _rows.Write(bytes);
        Rows++;
    }

    /// <summary>Adds a row to an array of <see cref="Vector2"/>.</summary>
    public void AppendSingles(ReadOnlySpan<Complex> row) =>
        Append(MemoryMarshal.Cast<byte, Vector2>(WeightForm.ToCf32(row).Span));

    /// <summary>Yields all rows, padded, some at a time in one buffer.</summary>
    public IEnumerable<ArraySegment<byte>> RowBlocks()
    {
        int rowBytes = RowValues * ValueBytes;
        int blockRows = (int)Math.Clamp(BlockBytes / Math.Max(1, rowBytes), 1, Math.Max(1, Rows));
        byte[] block = new byte[blockRows * rowBytes];
        _rows.Position = 0;
        for (long first = 0; first < Rows && rowBytes > 0; first += blockRows)
        {
            int rows = (int)Math.Min(blockRows, Rows - first);
            for (int row = 0; row < rows; row++)
            {
                ReadRow(block.AsSpan(row * rowBytes, rowBytes));
            }

            yield return new ArraySegment<byte>(block, 0, rows * rowBytes);
        }
    }

    /// <summary>Writes some bytes of every value, such as its real part, in column-major order.</summary>
    /// <param name="destination">Must seek: each block of rows adds a run to every column.</param>
    public void WriteColumns(Range part, Stream destination)
    {
        (int offset, int partBytes) = part.GetOffsetAndLength(ValueBytes);
        int[] places = ColumnMajor.Places(_rowShape);
        (long start, long first, byte[] run) = (destination.Position, 0, []);
        foreach (ArraySegment<byte> block in RowBlocks())
        {
            int rows = block.Count / (places.Length * ValueBytes);
            Array.Resize(ref run, rows * partBytes);
            for (int column = 0; column < places.Length; column++)
            {
                for (int row = 0; row < rows; row++)
                {
                    block.AsSpan((((row * places.Length) + places[column]) * ValueBytes) + offset, partBytes)
                        .CopyTo(run.AsSpan(row * partBytes));
                }

                destination.WriteAt(start + (((column * Rows) + first) * partBytes), run);
            }

            first += rows;
        }
    }

    public void Dispose() => _rows.Dispose();

    private void ReadRow(Span<byte> row)
    {
        Span<byte> prefix = stackalloc byte[sizeof(int)];
        _rows.ReadExactly(prefix);
        int length = MemoryMarshal.Read<int>(prefix);
        _rows.ReadExactly(row[..length]);
        for (; length < row.Length; length += ValueBytes)
        {
            _padding.CopyTo(row[length..]);
        }
    }
}
