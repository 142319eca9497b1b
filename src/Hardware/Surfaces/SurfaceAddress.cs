using XlIrsRx.Contract.Links;

namespace XlIrsRx.Hardware.Surfaces;

internal enum SurfaceKind
{
    OpenSourceRis,
    OpenRis,
    Csv,
    JsonLines,
    JsonLinesOverTcp,
    JsonLinesToProgram,
}

/// <summary>A driver and where its hardware is, written <c>KIND:WHERE</c>.</summary>
internal sealed record SurfaceAddress(SurfaceKind Kind, string Where)
{
    private static readonly (SurfaceKind Kind, string Name, string Where)[] Kinds =
    [
        (SurfaceKind.OpenSourceRis, "opensourceris", "DEVICE"),
        (SurfaceKind.OpenRis, "openris", "HOST[:PORT]"),
        (SurfaceKind.Csv, "csv", "DIR"),
        (SurfaceKind.JsonLines, "jsonl", "FILE"),
        (SurfaceKind.JsonLinesOverTcp, "jsonl-tcp", "HOST:PORT"),
        (SurfaceKind.JsonLinesToProgram, "jsonl-program", "PROGRAM"),
    ];

    /// <summary>Every form, for help and errors.</summary>
    public static string Forms => string.Join(", ", Kinds.Select(kind => $"{kind.Name}:{kind.Where}"));

    /// <summary>Whether the beams go to standard output, where nothing else may then be written.</summary>
    public bool IsStandardOutput => this is { Kind: SurfaceKind.JsonLines, Where: "-" };

    public static SurfaceAddress Parse(string text) =>
        text.Split(':', 2) is [var name, { Length: > 0 } where]
        && Array.FindIndex(Kinds, kind => kind.Name.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and int at
            ? new SurfaceAddress(Kinds[at].Kind, where)
            : throw Field.Refusal("--surface", $"'{text}'", $"one of {Forms}");

    public override string ToString() => $"{Array.Find(Kinds, kind => kind.Kind == Kind).Name}:{Where}";
}
