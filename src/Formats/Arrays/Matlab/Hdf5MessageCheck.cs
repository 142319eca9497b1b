namespace XlIrsRx.Formats.Arrays.Matlab;

/// <summary>Checks that every size in one message of an object header fits in that message.</summary>
/// <remarks>The headers that MATLAB writes have no checksum, and the library allocates what a size says.</remarks>
internal ref struct Hdf5MessageCheck
{
    private const int Datatype = 3, OldFillValue = 4, FillValue = 5, Link = 6, Layout = 8, Attribute = 12;
    private const int MaxNesting = 32;

    private readonly ReadOnlySpan<byte> _body;
    private int _position;

    private Hdf5MessageCheck(ReadOnlySpan<byte> body) => _body = body;

    /// <exception cref="InvalidDataException">Something in the message runs past its end.</exception>
    public static void Run(int type, ReadOnlySpan<byte> body)
    {
        var check = new Hdf5MessageCheck(body);
        switch (type)
        {
            case Datatype:
                check.SkipDatatype(depth: 0);
                break;
            case OldFillValue:
                check.SkipCounted(before: 0, sizeBytes: 4);
                break;
            case FillValue when body is [1 or 2, _, _, 1, ..]:
                check.SkipCounted(before: 4, sizeBytes: 4);
                break;
            case FillValue when body is [3, var flags, ..] && (flags & 0x30) == 0x20:
                check.SkipCounted(before: 2, sizeBytes: 4);
                break;
            case Link when body is [_, var flags, ..]:
                // The flags say which of a type, a creation order and a character set come before the name.
                int optional = ((flags >> 3) & 1) + (8 * ((flags >> 2) & 1)) + ((flags >> 4) & 1);
                check.SkipCounted(before: 2 + optional, sizeBytes: 1 << (flags & 3));
                break;
            case Layout when body is [1 or 2, var rank, 0, ..]:
                check.SkipCounted(before: 8 + (4 * rank), sizeBytes: 4);
                break;
            case Attribute when body is [var version, var shared, ..] && (version == 1 || shared == 0):
                check.SkipAttribute(version);
                break;
        }
    }

    private void Skip(double bytes) => _position += bytes <= _body.Length - _position
        ? (int)bytes
        : throw new InvalidDataException(
            $"a header of {_body.Length} bytes claims {bytes} more at its byte {_position}");

    private double Take(int bytes)
    {
        Skip(bytes);
        return new NumberType(NumberKind.Unsigned, bytes).Read(_body[(_position - bytes)..]);
    }

    private void SkipCounted(int before, int sizeBytes)
    {
        Skip(before);
        Skip(Take(sizeBytes));
    }

    private void SkipName(bool isPadded)
    {
        int start = _position;
        while (Take(1) != 0)
        {
        }

        Skip(isPadded ? (start - _position) & 7 : 0);
    }

    private void SkipAttribute(int version)
    {
        Skip(4);
        (int typeBytes, int spaceBytes) = ((int)Take(2), (int)Take(2));
        Skip(version == 3 ? 1 : 0);
        SkipName(isPadded: version == 1);
        double bytes = SkipDatatype(depth: 0);
        Skip(version == 1 ? -typeBytes & 7 : 0);

        (double spaceVersion, int rank, int flags, double kind) = (Take(1), (int)Take(1), (int)Take(1), Take(1));
        Skip(spaceVersion == 1 ? 4 : 0);
        for (int axis = 0; axis < rank; axis++)
        {
            bytes *= Take(8);
        }

        // The largest lengths may follow, and a permutation. A null dataspace holds nothing.
        Skip(8 * rank * ((flags & 1) + ((flags >> 1) & 1)));
        Skip(version == 1 ? -spaceBytes & 7 : 0);
        Skip(spaceVersion == 2 && kind == 2 ? 0 : bytes);
    }

    /// <summary>Returns the size of one value.</summary>
    private double SkipDatatype(int depth)
    {
        (int version, int typeClass) = Math.DivRem((int)Take(1), 16);
        (int members, _, double size) = ((int)Take(2), Take(1), Take(4));
        switch (depth < MaxNesting ? (TypeClass)typeClass : throw new InvalidDataException("its types nest too deep"))
        {
            case TypeClass.Compound:
                for (int member = 0; member < members; member++)
                {
                    SkipName(isPadded: version < 3);
                    Skip(version switch { 1 => 32, 2 => 4, _ => 1 + (Math.ILogB(Math.Max(size, 1)) / 8) });
                    SkipDatatype(depth + 1);
                }

                break;
            case TypeClass.Enumeration:
                SkipDatatype(depth + 1);
                for (int member = 0; member < members; member++)
                {
                    SkipName(isPadded: version < 3);
                }

                Skip(members * size);
                break;
            case TypeClass.VariableLength:
                SkipDatatype(depth + 1);
                break;
            case TypeClass.Array:
                double rank = Take(1);
                Skip(version == 2 ? 3 + (8 * rank) : 4 * rank);
                SkipDatatype(depth + 1);
                break;
            case var plain:
                Skip(plain switch
                {
                    TypeClass.FixedPoint or TypeClass.BitField => 4,
                    TypeClass.FloatingPoint => 12,
                    TypeClass.Time => 2,
                    TypeClass.Opaque => members & 0xFF,
                    _ => 0,
                });
                break;
        }

        return size;
    }

    private enum TypeClass
    {
        FixedPoint,
        FloatingPoint,
        Time,
        String,
        BitField,
        Opaque,
        Compound,
        Reference,
        Enumeration,
        VariableLength,
        Array,
    }
}
