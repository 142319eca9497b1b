namespace XlIrsRx.Experiments.Bench;

/// <summary>The figures of one part of a run.</summary>
/// <param name="Key">Its name in JSON.</param>
internal sealed record Section(string Key, string Title, IReadOnlyList<Figure> Figures);

/// <param name="Key">Its name in JSON, less the unit's suffix.</param>
/// <param name="Value">In seconds, bytes or parts of one. NaN if it could not be measured.</param>
internal sealed record Figure(string Key, string Label, double Value, Unit Unit)
{
    public double? AtMost { get; init; }

    public double? AtLeast { get; init; }

    /// <summary>Null if it has no target.</summary>
    public bool? MeetsTarget => AtMost is { } max ? Value <= max : AtLeast is { } min ? Value >= min : null;
}

internal enum Unit
{
    Count,
    Seconds,
    Bytes,
    Share,
    Ratio,
    Decibels,
    Gigaflops,
}
