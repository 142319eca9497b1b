using XlIrsRx.Experiments.Bench.Hosting;
using XlIrsRx.Pipeline;
using XlIrsRx.Simulator.Scenes;

namespace XlIrsRx.Experiments.Bench;

/// <summary>What <c>xlirsrx bench</c> is asked to measure.</summary>
/// <param name="HostCommand">The program and arguments that run <see cref="BenchHost"/>.</param>
internal sealed record BenchOptions(IReadOnlyList<string> HostCommand)
{
    public const int DefaultSeconds = 10, DefaultMinutes = 20;

    public V1.LinkConfig Link { get; init; } = SceneLinks.Paper();

    public ReceiverSettings Settings { get; init; } = ReceiverSettings.Default;

    public IReadOnlySet<Part> Parts { get; init; } = new HashSet<Part> { Part.Loop };

    /// <summary>How long the closed loop runs, and the echo.</summary>
    public double Seconds { get; init; } = DefaultSeconds;

    /// <summary>How long the soak runs.</summary>
    public int Minutes { get; init; } = DefaultMinutes;

    /// <summary>The first of the scenes.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>Whether each receiver has its monitor on, and a page open.</summary>
    public bool Monitor { get; init; }

    public bool Json { get; init; }

    /// <summary>Where the deadline part draws its curves, if anywhere.</summary>
    public string? PlotPath { get; init; }
}

/// <summary>The parts of a run, in the order in which they run.</summary>
internal enum Part
{
    Loop,
    Lock,
    Size,
    Deadline,
    Pressure,
    Links,

    /// <summary>Only when it is named: it takes <see cref="BenchOptions.Minutes"/>.</summary>
    Soak,
}
