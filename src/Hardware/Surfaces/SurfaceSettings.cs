using XlIrsRx.Contract;

namespace XlIrsRx.Hardware.Surfaces;

/// <summary>Which hardware takes the beams, and how it is mounted and spoken to.</summary>
internal sealed record SurfaceSettings(SurfaceAddress Address)
{
    public const int DefaultTries = 3;

    public Mirror Mirror { get; init; }

    /// <summary>Whether the link's rows are the hardware's columns. It follows <see cref="Mirror"/>.</summary>
    public bool Transpose { get; init; }

    /// <summary>Whether CSV and JSON lines wait for an answer. Boards always do.</summary>
    public bool Wait { get; init; }

    /// <summary>How long one try may take. Users' scripts get longer than boards, since they have to start.</summary>
    public TimeSpan Timeout { get; init; } =
        TimeSpan.FromSeconds(Address.Kind is SurfaceKind.OpenSourceRis or SurfaceKind.OpenRis ? 1 : 5);

    public int Tries { get; init; } = DefaultTries;

    /// <summary>OpenRIS: the numbers of the tiles, in reading order. Null counts up from 1.</summary>
    public IReadOnlyList<int>? Tiles { get; init; }

    /// <summary>OpenRIS: which of an element's two digits take its state.</summary>
    public Polarisation Polarisation { get; init; }

    /// <summary>CSV: the size of the modules that each get a file. Null writes one file.</summary>
    public (int Columns, int Rows)? Module { get; init; }

    /// <summary>Whether the radios steer their own arrays, so that a driver need only steer the surface.</summary>
    public bool SurfaceOnly { get; init; }
}

[Flags]
internal enum Mirror
{
    None = 0,
    LeftRight = 1,
    TopBottom = 2,
    Both = LeftRight | TopBottom,
}

internal enum Polarisation
{
    Second,
    First,
    Both,
}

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
