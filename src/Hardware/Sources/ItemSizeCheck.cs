namespace XlIrsRx.Hardware.Sources;

/// <summary>Learns a sink's item size from how its indices advance, since no message announces it.</summary>
internal sealed class ItemSizeCheck(int itemBytes)
{
    // A lost message implies a wrong item size once, but not the same one this many times in a row.
    private const int AgreeingMessages = 16;

    private (ulong Index, ulong Bytes) _last;
    private (ulong Bytes, long Messages) _implied;

    /// <exception cref="InvalidDataException">The sink's items have another size than was expected.</exception>
    public void Note(Items items)
    {
        ulong step = items.Index - _last.Index, bytes = step > 0 && _last.Bytes % step == 0 ? _last.Bytes / step : 0;
        _implied = (bytes, bytes > 0 && bytes == _implied.Bytes ? _implied.Messages + 1 : 1);
        _last = (items.Index, (ulong)items.Bytes.Length);
        if (_implied.Messages == AgreeingMessages && bytes != (ulong)itemBytes)
        {
            throw new InvalidDataException($"its items have {bytes} bytes, not {itemBytes}: {SinkMessage.SizeHint}");
        }
    }
}
