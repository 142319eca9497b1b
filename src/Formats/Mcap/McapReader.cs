namespace XlIrsRx.Formats.Mcap;

/// <summary>Streams the messages of an MCAP file in the order in which they stand, with no need of its index.</summary>
/// <remarks>
/// One thread at a time. It holds one chunk in memory. Damage is reported and read past where that can be done.
/// A chunk that is cut short or fails its CRC is dropped whole, because no part of it can be checked.
/// </remarks>
internal sealed class McapReader
{
    private readonly Action<Damage> _onDamage;
    private readonly RecordScanner _scanner;
    private readonly ChunkUnpacker _unpacker = new();
    private readonly Dictionary<ushort, string> _schemaNames = [];
    private readonly Dictionary<ushort, McapChannel> _channels = [];
    private readonly HashSet<ushort> _undeclaredChannels = [];
    private FieldReader _chunk;

    /// <summary>Reads the header. The stream stays the caller's.</summary>
    /// <exception cref="InvalidDataException">It is not an MCAP file, or breaks before its header ends.</exception>
    public McapReader(Stream file, Action<Damage> onDamage)
    {
        _onDamage = onDamage;
        _scanner = new RecordScanner(file, onDamage);
        if (!_scanner.TryRead(out Opcode opcode, out ReadOnlyMemory<byte> header) || opcode != Opcode.Header)
        {
            throw new InvalidDataException("it has no whole MCAP header");
        }

        Profile = new FieldReader(header).Text();
    }

    /// <summary>The convention that the file claims to follow; often empty.</summary>
    public string Profile { get; }

    /// <inheritdoc cref="ChunkUnpacker.Compressions"/>
    public IEnumerable<string> Compressions => _unpacker.Compressions;

    /// <summary>Finds the next message. False when there are no more.</summary>
    public bool TryRead(out McapMessage message)
    {
        while (true)
        {
            Opcode opcode = Opcode.Chunk;
            try
            {
                if (!TryReadRecord(ref opcode, out ReadOnlyMemory<byte> body))
                {
                    message = default;
                    return false;
                }

                if (TryInterpret(opcode, new FieldReader(body), out message))
                {
                    return true;
                }
            }
            catch (InvalidDataException failure)
            {
                _onDamage(new Damage(_scanner.Offset, $"a {opcode} record is skipped: {failure.Message}"));
            }
        }
    }

    private bool TryReadRecord(ref Opcode opcode, out ReadOnlyMemory<byte> body)
    {
        while (_chunk.Rest.IsEmpty)
        {
            if (!_scanner.TryRead(out opcode, out body))
            {
                return false;
            }

            if (opcode != Opcode.Chunk)
            {
                return true;
            }

            _chunk = new FieldReader(_unpacker.Unpack(body));
        }

        // A bad length hides where the next record starts, so it has to cost the rest of the chunk.
        (FieldReader records, _chunk) = (_chunk, default);
        var inner = (Opcode)records.U8();
        body = records.Take(records.U64());
        (opcode, _chunk) = (inner, records);
        return true;
    }

    private bool TryInterpret(Opcode opcode, FieldReader fields, out McapMessage message)
    {
        message = default;
        switch (opcode)
        {
            case Opcode.Schema:
                _schemaNames[fields.U16()] = fields.Text();
                return false;
            case Opcode.Channel:
                (ushort id, ushort schemaId) = (fields.U16(), fields.U16());
                string schemaName = schemaId == 0 ? "" : _schemaNames.GetValueOrDefault(schemaId, "");
                _channels[id] = new McapChannel(Topic: fields.Text(), Encoding: fields.Text(), schemaName);
                return false;
            case Opcode.Message when FindChannel(fields.U16()) is { } channel:
                (uint sequence, ulong logTimeNs) = (fields.U32(), fields.U64());
                fields.U64(); // The time of publishing.
                message = new McapMessage(channel, sequence, logTimeNs, _scanner.Offset, fields.Rest);
                return true;
            default:
                return false;
        }
    }

    private McapChannel? FindChannel(ushort id)
    {
        if (!_channels.TryGetValue(id, out McapChannel? channel) && _undeclaredChannels.Add(id))
        {
            _onDamage(new Damage(_scanner.Offset, $"channel {id} was never declared, so its messages are skipped"));
        }

        return channel;
    }
}
