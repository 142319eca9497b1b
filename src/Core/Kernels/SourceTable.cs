namespace XlIrsRx.Core.Kernels;

/// <summary>A list of sources, each at a frequency of its own, laid out so that a vector's lanes are sources.</summary>
internal sealed class SourceTable(int capacity)
{
    private readonly AlignedMatrix<float> _values = new(4, capacity);

    public int Count { get; private set; }

    /// <summary>The count rounded up to whole cache lines. Sources in the padding are stale but finite.</summary>
    public int PaddedCount => AlignedMatrix<float>.Padded(Count);

    public Span<float> U => _values.Row(0);

    public Span<float> V => _values.Row(1);

    public Span<float> InverseRangePerMetre => _values.Row(2);

    /// <summary>Each source's frequency over the centre frequency.</summary>
    public Span<float> FrequencyRatio => _values.Row(3);

    public void Clear() => Count = 0;

    public void Add(Bearing source, double frequencyRatio = 1)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(Count, capacity);
        Span<float> column = _values.FirstRows(4)[Count..];
        column[0] = (float)source.U;
        column[_values.Stride] = (float)source.V;
        column[2 * _values.Stride] = (float)source.InverseRangePerMetre;
        column[3 * _values.Stride] = (float)frequencyRatio;
        Count++;
    }
}
