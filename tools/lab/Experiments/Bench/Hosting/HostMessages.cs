namespace XlIrsRx.Experiments.Bench.Hosting;

/// <summary>The first line that a host is sent.</summary>
/// <param name="Settings">The text of a settings file.</param>
/// <param name="EchoPlan">With <paramref name="EchoReport"/>, makes the host a bare echo of these messages.</param>
internal sealed record HostOrder(string Settings, byte[]? EchoPlan = null, byte[]? EchoReport = null)
{
    /// <summary>Where the host records its calls, in parts of <see cref="PartBytes"/>; null for nowhere.</summary>
    public string? Captures { get; init; }

    public long PartBytes { get; init; }

    public bool Monitor { get; init; }

    /// <summary>Confines the host to one core, where the system allows it.</summary>
    public bool OneCore { get; init; }
}

/// <summary>The first line that a host writes, once it is ready.</summary>
/// <param name="Monitor">Null unless one was ordered.</param>
internal sealed record HostAddresses(string Receiver, Uri? Monitor);

/// <summary>What a host has used since its last reading.</summary>
/// <param name="ResidentBytes">What it holds now.</param>
/// <param name="FullCollections">Garbage collections of generation 2.</param>
/// <param name="PausedSeconds">For how long collections of any kind have stopped it.</param>
internal sealed record HostReading(
    double Seconds,
    double ProcessorSeconds,
    long ResidentBytes,
    long AllocatedBytes,
    int FullCollections,
    double PausedSeconds,
    long CompiledMethods,
    StageTimes Stages);

/// <summary>Medians over ordinary tracking frames, in seconds. See <see cref="Pipeline.FrameCost"/>.</summary>
/// <param name="StageOneShed">In how many of the frames; likewise the two that follow.</param>
internal sealed record StageTimes(
    long Frames,
    double Intake,
    double Wait,
    double Frontend,
    double StageOne,
    double Design,
    double StageTwo,
    double Send,
    double Work,
    double PilotAge,
    long StageOneShed,
    long StageTwoShed,
    long DeadlinesMissed);
