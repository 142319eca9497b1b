using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace XlIrsRx.Core.Kernels;

/// <summary>A row-major matrix whose rows start on cache lines, so that kernels need no scalar tails.</summary>
/// <remarks>Its size is a capacity: callers say how much of it is in use. It starts as zeros.</remarks>
internal sealed class AlignedMatrix<T>
    where T : unmanaged, INumber<T>
{
    private const int LineBytes = 64;

    private T[] _values = [];
    private int _start;

    public AlignedMatrix(int rows, int columns) => Reshape(rows, columns);

    /// <summary>How many values fill a cache line, and so the widest vector.</summary>
    public static int LineLength => LineBytes / Unsafe.SizeOf<T>();

    public int Rows { get; private set; }

    public int Columns { get; private set; }

    /// <summary>The distance between rows: <see cref="Columns"/>, rounded up to whole cache lines.</summary>
    public int Stride { get; private set; }

    public ref T this[int row, int column] => ref _values[_start + (row * Stride) + column];

    /// <summary>Rounds a length up to whole cache lines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Padded(int length) => (length + LineLength - 1) & -LineLength;

    /// <summary>Changes the size, and leaves any values. It allocates only for more than it has ever held.</summary>
    public void Reshape(int rows, int columns)
    {
        (Rows, Columns, Stride) = (rows, columns, Padded(columns));
        int length = checked((rows * Stride) + LineLength);
        if (length > _values.Length)
        {
            _values = GC.AllocateArray<T>(length, pinned: true);

            // Writing maps the pages now. Otherwise a link's first frames and searches would each wait for thousands.
            _values.AsSpan().Clear();
            long pastLineBytes = Marshal.UnsafeAddrOfPinnedArrayElement(_values, 0) % LineBytes;
            _start = (int)((LineBytes - pastLineBytes) % LineBytes) / Unsafe.SizeOf<T>();
        }
    }

    /// <summary>Returns a row without its padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Row(int row) => _values.AsSpan(_start + (row * Stride), Columns);

    /// <summary>Returns a row with its padding, which kernels read and write like any other column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> PaddedRow(int row) => FirstRows(Rows).Slice(row * Stride, Stride);

    /// <summary>Returns the first rows, padding included, end to end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> FirstRows(int count) => _values.AsSpan(_start, Rows * Stride)[..(count * Stride)];
}
