using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Stops the HDF5 library at sizes that the file cannot hold, and at parts that hold themselves.</summary>
/// <remarks>
/// The library reads a structure's signature by itself, and then believes what follows. The offsets here are those of
/// files with addresses and lengths of eight bytes, as MATLAB and h5py write them.
/// </remarks>
internal sealed class Hdf5Guard : WatchedStream
{
    /// <summary>For a size that only the library has seen. It has allocated that much by then.</summary>
    public const string Overrun = "a part of it runs past its end";

    private const int HeapSizeAt = 4, EntriesAt = 2, FirstKeyAt = 20, SpareReads = 1000;
    private const int FillValueMessage = 5, FlagsAt = 2, FillSizeAt = 10;

    private readonly long _length;
    private long _readsLeft;
    private int _rank;

    public Hdf5Guard(Stream file)
        : base(file)
    {
        _length = file.Length;
        StartTask(rank: 0);
    }

    /// <summary>Allows for one more walk through the file, such as for a chunk of a dataset of this rank.</summary>
    public void StartTask(int rank) => (_rank, _readsLeft) = (rank, _length + SpareReads);

    public override long Seek(long offset, SeekOrigin origin) =>
        offset + (origin == SeekOrigin.Current ? Position : 0) is >= 0 and var place && place <= _length
            ? base.Seek(offset, origin)
            : throw new InvalidDataException("a part of it lies beyond its end");

    protected override void Check(ReadOnlySpan<byte> read, int wanted)
    {
        if (read.Length < wanted)
        {
            throw new InvalidDataException(Overrun);
        }

        if (--_readsLeft < 0 || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new InvalidDataException("its parts refer to each other without end");
        }

        if (read.SequenceEqual("HEAP"u8) || read.SequenceEqual("GCOL"u8))
        {
            CheckSize("a heap", Peek(HeapSizeAt));
        }
        else if (read is [FillValueMessage, 0] && Position + FillSizeAt + sizeof(ulong) <= _length
            && BitConverter.GetBytes(Peek(FlagsAt)) is [_, 0, 0, 0, 1 or 2, <= 3, <= 2, 1])
        {
            // Messages have no signature. After the flags come padding, a version, two times and "is defined".
            CheckSize("a fill value", (uint)Peek(FillSizeAt));
        }
        else if (read.SequenceEqual("TREE"u8) && (byte)Peek(0) == 1 && _rank > 0)
        {
            // An entry of a tree of chunks is a size, a mask, a place on each axis and one more, and an address.
            for (int entry = (ushort)Peek(EntriesAt) - 1; entry >= 0; entry--)
            {
                CheckSize("a chunk", (uint)Peek(FirstKeyAt + (entry * sizeof(ulong) * (_rank + 3))));
            }
        }
    }

    private void CheckSize(string what, ulong bytes)
    {
        if (bytes > (ulong)_length)
        {
            throw new InvalidDataException($"{what} claims {bytes} bytes");
        }
    }

    private ulong Peek(int ahead)
    {
        Span<byte> bytes = stackalloc byte[sizeof(ulong)];
        long position = Source.Position;
        Source.Position = position + ahead;
        Source.ReadExactly(bytes);
        Source.Position = position;
        return BinaryPrimitives.ReadUInt64LittleEndian(bytes);
    }
}
