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
