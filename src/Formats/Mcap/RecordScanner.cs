using System.IO.Hashing;

namespace XlIrsRx.Formats.Mcap;

/// <summary>Walks a file's outermost records from front to back, and checks the CRCs of its two sections.</summary>
/// <remarks>It never seeks, so a pipe will do. The stream stays the caller's.</remarks>
internal sealed class RecordScanner
{
    private const int SkipStepBytes = 64 << 10;
    private const int FooterBytesUnderCrc = 2 * sizeof(ulong);

    private readonly Stream _file;
    private readonly Action<Damage> _onDamage;
    private readonly GrowingBuffer _buffer = new();
    private readonly Crc32 _sectionCrc = new();
    private long _position;
    private bool _inSummary;
    private bool _ended;

    /// <exception cref="InvalidDataException">The stream does not begin like an MCAP file.</exception>
    public RecordScanner(Stream file, Action<Damage> onDamage)
    {
        (_file, _onDamage) = (file, onDamage);
        ReadOnlySpan<byte> magic = Read(McapFormat.Magic.Length).Span;
        if (!McapFormat.Magic.StartsWith(magic))
        {
            throw new InvalidDataException("it is not an MCAP file");
        }

        if (magic.Length < McapFormat.Magic.Length)
        {
            throw new InvalidDataException(magic.IsEmpty ? "it is empty" : $"it is cut short at byte {_position}");
        }
    }

    /// <summary>Where the record last read starts.</summary>
    public long Offset { get; private set; }

    /// <summary>Finds the next Header, Schema, Channel, Message or Chunk. False at the end or at a break.</summary>
    /// <param name="body">Stale after the next call.</param>
    public bool TryRead(out Opcode opcode, out ReadOnlyMemory<byte> body)
    {
        (opcode, body) = (default, default);
        while (!_ended)
        {
            try
            {
                if (TryReadOne(out opcode, out body))
                {
                    return true;
                }
            }
            catch (InvalidDataException failure)
            {
                _ended = true;
                _onDamage(new Damage(Offset, failure.Message));
            }
        }

        return false;
    }

    private bool TryReadOne(out Opcode opcode, out ReadOnlyMemory<byte> body)
    {
        Offset = _position;
        uint crcBefore = _sectionCrc.GetCurrentHashAsUInt32();
        var prefix = new FieldReader(ReadWhole(McapFormat.RecordPrefixBytes));
        opcode = (Opcode)prefix.U8();
        ulong length = prefix.U64();
        body = default;
        switch (opcode)
        {
            case Opcode.Invalid:
                throw new InvalidDataException("no record starts here, so the rest of the file is lost");
            case Opcode.Header or Opcode.Schema or Opcode.Channel or Opcode.Message or Opcode.Chunk when !_inSummary:
                if (length <= McapFormat.MaxRecordBytes)
                {
                    body = ReadWhole((int)length);
                    return true;
                }

                Skip(length);
                _onDamage(new Damage(
                    Offset, $"a record of {length} bytes is skipped: the limit is {McapFormat.MaxRecordBytes}"));
                return false;
            case Opcode.DataEnd when length >= sizeof(uint):
                CheckCrc(crcBefore, "data");
                Skip(length - sizeof(uint));
                _sectionCrc.Reset();
                _inSummary = true;
                return false;
            case Opcode.Footer:
                ReadFooter();
                return false;
            default:
                Skip(length);
                return false;
        }
    }

    private void ReadFooter()
    {
        // With neither a DataEnd nor a summary, nothing says where this CRC begins.
        ulong summaryStart = new FieldReader(ReadWhole(FooterBytesUnderCrc)).U64();
        if (_inSummary || summaryStart != 0)
        {
            CheckCrc(_sectionCrc.GetCurrentHashAsUInt32(), "summary");
        }
        else
        {
            Skip(sizeof(uint));
        }

        if (!ReadWhole(McapFormat.Magic.Length).Span.SequenceEqual(McapFormat.Magic))
        {
            throw new InvalidDataException("the footer is damaged");
        }

        _ended = true;
    }

    private void CheckCrc(uint computed, string section)
    {
        uint stored = new FieldReader(ReadWhole(sizeof(uint))).U32();
        if (stored != 0 && stored != computed)
        {
            _onDamage(new Damage(Offset, $"the CRC of the {section} section, which ends here, does not match"));
        }
    }

    private void Skip(ulong length)
    {
        while (length > 0)
        {
            length -= (ulong)ReadWhole((int)Math.Min(length, SkipStepBytes)).Length;
        }
    }

    private ReadOnlyMemory<byte> ReadWhole(int length)
    {
        ReadOnlyMemory<byte> bytes = Read(length);
        return bytes.Length == length
            ? bytes
            : throw new InvalidDataException($"the file is cut short, and ends at byte {_position}");
    }

    private ReadOnlyMemory<byte> Read(int length)
    {
        ReadOnlyMemory<byte> bytes = _buffer.Fill(_file, length);
        _sectionCrc.Append(bytes.Span);
        _position += bytes.Length;
        return bytes;
    }
}
