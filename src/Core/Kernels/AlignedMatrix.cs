using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Core;

/// <summary>A row-major matrix whose rows start on cache lines, so that kernels need no scalar tails.</summary>
/// <remarks>Its size is a capacity: callers say how much of it is in use. It starts as zeros.</remarks>
internal sealed class AlignedMatrix<T>
    where T : unmanaged, INumber<T>
{
    private const int LineBytes = 64;

    private readonly T[] _values;
    private readonly int _start;

    public AlignedMatrix(int rows, int columns)
    {
        Rows = rows;
        Columns = columns;
        Stride = Padded(columns);
        _values = GC.AllocateArray<T>(checked((rows * Stride) + LineLength), pinned: true);
        long pastLineBytes = Marshal.UnsafeAddrOfPinnedArrayElement(_values, 0) % LineBytes;
        _start = (int)((LineBytes - pastLineBytes) % LineBytes) / Unsafe.SizeOf<T>();
    }

    /// <summary>How many values fill a cache line, and so the widest vector.</summary>
    public static int LineLength => LineBytes / Unsafe.SizeOf<T>();

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>The distance between rows: <see cref="Columns"/>, rounded up to whole cache lines.</summary>
    public int Stride { get; }

    public ref T this[int row, int column] => ref _values[_start + (row * Stride) + column];

    /// <summary>Rounds a length up to whole cache lines.</summary>
    public static int Padded(int length) => (length + LineLength - 1) / LineLength * LineLength;

    /// <summary>Returns a row without its padding.</summary>
    public Span<T> Row(int row) => _values.AsSpan(_start + (row * Stride), Columns);

    /// <summary>Returns a row with its padding, which kernels read and write like any other column.</summary>
    public Span<T> PaddedRow(int row) => FirstRows(row + 1)[(row * Stride)..];

    /// <summary>Returns the first rows, padding included, end to end.</summary>
    public Span<T> FirstRows(int count) => _values.AsSpan(_start, Rows * Stride)[..(count * Stride)];
}
