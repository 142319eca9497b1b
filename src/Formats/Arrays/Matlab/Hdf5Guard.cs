using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Stops the HDF5 library at sizes that the file cannot hold, and at parts that hold themselves.</summary>
/// <remarks>
/// The library reads a structure's signature by itself, and then believes what follows. So each structure is checked
/// as soon as it shows: by its checksum if it has one, and otherwise size by size. The offsets here are those of files
/// with addresses and lengths of eight bytes, as MATLAB and h5py write them.
/// </remarks>
internal sealed class Hdf5Guard : WatchedStream
{
    private const int HeapSizeAt = 4, EntriesAt = 2, FirstKeyAt = 20, SpareReads = 1000;
    private const int PageBitsAt = 3, FixedArrayEntriesAt = 4;
    private const int FirstHeapObjectAt = 12, HeapObjectHeaderBytes = 16, MessageHeaderBytes = 8, SharedFlag = 2;

    /// <summary>A message has no signature, but its type, size, flags and padding are read in these sizes.</summary>
    private const uint MessageHeaderReads = 0x02_02_01_03;

    private readonly long _length;
    private readonly HashSet<long> _soundBlocks = [];
    private long _readsLeft;
    private int _rank;

    /// <summary>The sizes of the last four reads, a byte each. A seek counts as a read of 0.</summary>
    private uint _reads;
    private bool _hasFilteredIndex;

    public Hdf5Guard(Stream file)
        : base(file)
    {
        _length = file.Length;
        StartTask(rank: 0);
    }

    /// <summary>Allows for one more walk through the file, such as for a chunk of a dataset of this rank.</summary>
    public void StartTask(int rank) => (_rank, _readsLeft) = (rank, _length + SpareReads);

    /// <summary>Forgets what was learnt of the last dataset's index of chunks.</summary>
    public void StartDataset() => _hasFilteredIndex = false;

    public override long Seek(long offset, SeekOrigin origin)
    {
        _reads <<= 8;
        return offset + (origin == SeekOrigin.Current ? Position : 0) is >= 0 and var place && place <= _length
            ? base.Seek(offset, origin)
            : throw new InvalidDataException("a part of it lies beyond its end");
    }

    protected override void Check(ReadOnlySpan<byte> read, int wanted)
    {
        if (read.Length < wanted)
        {
            throw new InvalidDataException("a part of it runs past its end");
        }

        if (--_readsLeft < 0 || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new InvalidDataException("its parts refer to each other without end");
        }

        _reads = read.IsEmpty ? _reads : (_reads << 8) | (uint)Math.Min(read.Length, byte.MaxValue);
        if (_reads == MessageHeaderReads)
        {
            CheckMessage();
        }
        else if (read.SequenceEqual("HDR"u8))
        {
            CheckBlock(-4);
        }
        else if (_hasFilteredIndex && (ushort)_reads == sizeof(ulong))
        {
            // A page of an index of chunks has no signature, and starts with an address.
            CheckBlock(-sizeof(ulong));
        }
        else if (read.Length == 4 && !read.ContainsAnyExceptInRange((byte)'A', (byte)'Z'))
        {
            CheckStructure(Encoding.ASCII.GetString(read));
        }
    }

    private void CheckStructure(string signature)
    {
        switch (signature)
        {
            case "HEAP":
                CheckSize("a heap", Peek(HeapSizeAt));
                break;
            case "GCOL":
                CheckGlobalHeap();
                break;
            case "TREE" when (byte)Peek(0) == 1 && _rank > 0:
                // An entry of a tree of chunks is a size, a mask, a place on each axis and one more, and an address.
                for (int entry = (ushort)Peek(EntriesAt) - 1; entry >= 0; entry--)
                {
                    CheckSize("a chunk", (uint)Peek(FirstKeyAt + (entry * sizeof(ulong) * (_rank + 3))));
                }

                break;
            case "FAHD" when Peek(FixedArrayEntriesAt) > Math.ScaleB(1, (byte)Peek(PageBitsAt)):
                // The library adds the MAT-file's header twice to the address of a page, and would read other chunks.
                throw new InvalidDataException(
                    "its many chunks are indexed as only HDF5 1.10 and later do; save it in the earliest format");
            case "FAHD" or "EAHD":
                CheckBlock(-signature.Length);
                _hasFilteredIndex = (byte)Peek(1) == 1;
                break;
            case "OCHK" or "FADB" or "EAIB" or "EASB" or "EADB" or "BTHD" or "BTIN" or "BTLF" or "FRHP" or "FHIB":
                CheckBlock(-signature.Length);
                break;
            case "FHDB":
                CheckBlock(-signature.Length, isHeapBlock: true);
                break;
        }
    }

    private void CheckMessage()
    {
        ulong header = Peek(-MessageHeaderBytes);
        if (((header >> 32) & SharedFlag) == 0)
        {
            Hdf5MessageCheck.Run(type: (ushort)header, Peek(0, count: (ushort)(header >> 16)));
        }
    }

    private void CheckGlobalHeap()
    {
        ulong size = Peek(HeapSizeAt);
        CheckSize("a heap", size);
        for (long at = FirstHeapObjectAt; at + HeapObjectHeaderBytes < (long)size && (ushort)Peek(at) != 0;)
        {
            ulong bytes = Peek(at + sizeof(ulong));
            CheckSize("a string", bytes);
            at += HeapObjectHeaderBytes + (((long)bytes + 7) & ~7);
        }
    }

    private void CheckBlock(int ahead, bool isHeapBlock = false)
    {
        long start = Position + ahead;
        if (_soundBlocks.Contains(start))
        {
            return;
        }

        byte[] bytes = Peek(ahead, Hdf5Checksum.MaxBlockBytes);
        _soundBlocks.Add((isHeapBlock ? Hdf5Checksum.IsInHeapBlock(bytes) : Hdf5Checksum.EndsABlockIn(bytes))
            ? start
            : throw new InvalidDataException($"the checksum of its block at byte {start} does not match"));
    }

    private void CheckSize(string what, ulong bytes)
    {
        if (bytes > (ulong)_length)
        {
            throw new InvalidDataException($"{what} claims {bytes} bytes");
        }
    }

    private ulong Peek(long ahead) => Peek(ahead, sizeof(ulong)) is { Length: sizeof(ulong) } bytes
        ? BinaryPrimitives.ReadUInt64LittleEndian(bytes)
        : throw new EndOfStreamException();

    /// <summary>Returns fewer bytes where the file ends.</summary>
    private byte[] Peek(long ahead, int count)
    {
        long position = Source.Position;
        byte[] bytes = new byte[Math.Clamp(_length - position - ahead, 0, count)];
        Source.Position = position + ahead;
        Source.ReadExactly(bytes);
        Source.Position = position;
        return bytes;
    }
}
