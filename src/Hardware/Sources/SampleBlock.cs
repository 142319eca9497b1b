using System.Buffers;
using MathNet.Numerics;

namespace XlIrsRx.Hardware.Sources;

/// <summary>Consecutive samples of all chains. Whoever holds it last disposes of it, once.</summary>
/// <param name="index">The first one's place in the stream, counting those that are known to be lost.</param>
internal sealed class SampleBlock(long index, int count, int chains) : IDisposable
{
    private readonly Complex32[] _values = ArrayPool<Complex32>.Shared.Rent(count * chains);

    public long Index => index;

    /// <summary>The index after the last sample.</summary>
    public long End => index + count;

    /// <summary><c>[sample][chain]</c>.</summary>
    public Span<Complex32> Samples => _values.AsSpan(0, count * chains);

    /// <summary>When it reached this program, as a <see cref="TimeProvider"/>'s timestamp.</summary>
    public long Arrival { get; init; }

    /// <summary>Whether the stream has given its rate, which was then the link's.</summary>
    public bool IsRateKnown { get; init; }

    /// <summary>Whether the stream has given the radio's time, so that its indices miss no loss.</summary>
    public bool IsTimeKnown { get; init; }

    public void Dispose() => ArrayPool<Complex32>.Shared.Return(_values);
}
