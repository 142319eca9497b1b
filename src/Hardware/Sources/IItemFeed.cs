namespace XlIrsRx.Hardware.Sources;

/// <summary>One socket or pipe. An item is one sample of each chain that it carries.</summary>
/// <remarks>One thread uses it and disposes of it.</remarks>
internal interface IItemFeed : IDisposable
{
    /// <summary>Waits for whole items, which stay valid until the next call.</summary>
    /// <exception cref="Contract.InputException">The data is misshapen, or has ended.</exception>
    Items Read(CancellationToken cancel);
}

/// <param name="Index">
/// The first one's number at the sender, or a count of those before it if the sender gives none.
/// </param>
internal readonly record struct Items(ulong Index, ReadOnlyMemory<byte> Bytes, IReadOnlyList<StreamTag> Tags);

/// <summary>What GNU Radio says of an item. Tags of other kinds are passed over.</summary>
internal abstract record StreamTag(ulong Item);

/// <summary><c>rx_time</c>: when the item was taken, on the radio's clock.</summary>
internal sealed record TimeTag(ulong Item, ulong Seconds, double Fraction) : StreamTag(Item);

/// <summary><c>rx_rate</c>.</summary>
internal sealed record RateTag(ulong Item, double Hz) : StreamTag(Item);
