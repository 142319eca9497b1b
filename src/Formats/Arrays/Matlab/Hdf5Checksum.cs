using System.Buffers.Binary;
using System.Numerics;

namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>The checksums of the blocks that HDF5 1.8 and later add to the format: Jenkins's lookup3 hash.</summary>
internal static class Hdf5Checksum
{
    /// <summary>More than a block with the largest message, or a page of an index of chunks.</summary>
    public const int MaxBlockBytes = 72 << 10;

    private const int MinHeapBlockBytes = 512, HeapBlockOffsetAt = 13;

    private static ReadOnlySpan<int> MixRotations => [4, 6, 8, 16, 19, 4];

    private static ReadOnlySpan<int> FinalRotations => [14, 11, 25, 16, 4, 14, 24];

    /// <summary>Whether some bytes start with a block that its checksum follows. No length is needed.</summary>
    public static bool EndsABlockIn(ReadOnlySpan<byte> bytes)
    {
        for (int length = sizeof(uint); length + sizeof(uint) <= bytes.Length; length++)
        {
            // Indices are full of unused addresses and of zeros, which are not worth hashing up to.
            uint stored = BinaryPrimitives.ReadUInt32LittleEndian(bytes[length..]);
            if (stored is not (0 or uint.MaxValue) && Of(bytes[..length]) == stored)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A fractal heap's direct block is a power of two long, and has its checksum after an offset.</summary>
    public static bool IsInHeapBlock(byte[] bytes)
    {
        for (int length = MinHeapBlockBytes; length <= bytes.Length; length *= 2)
        {
            for (int at = HeapBlockOffsetAt + 1; at <= HeapBlockOffsetAt + sizeof(ulong); at++)
            {
                byte[] block = bytes[..length];
                block.AsSpan(at, sizeof(uint)).Clear();
                if (Of(block) == BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(at)))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static uint Of(ReadOnlySpan<byte> bytes)
    {
        uint a = 0xDEADBEEF + (uint)bytes.Length, b = a, c = a;
        for (; bytes.Length > 12; bytes = bytes[12..])
        {
            (a, b, c) = (a + Word(bytes, 0), b + Word(bytes, 1), c + Word(bytes, 2));
            foreach (int rotation in MixRotations)
            {
                (a, b, c) = (b, c + b, (a - c) ^ BitOperations.RotateLeft(c, rotation));
            }
        }

        Span<byte> last = stackalloc byte[12];
        bytes.CopyTo(last);
        (a, b, c) = (a + Word(last, 0), b + Word(last, 1), c + Word(last, 2));
        foreach (int rotation in FinalRotations)
        {
            (a, b, c) = (b, (c ^ b) - BitOperations.RotateLeft(b, rotation), a);
        }

        return b;
    }

    private static uint Word(ReadOnlySpan<byte> bytes, int index) =>
        BinaryPrimitives.ReadUInt32LittleEndian(bytes[(sizeof(uint) * index)..]);
}
