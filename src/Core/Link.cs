namespace XlIrsRx.Core;

/// <summary>One base-station panel, one surface and the users behind it, with every default filled in.</summary>
/// <remarks>The meanings are those of LinkConfig in receiver.proto. Values are checked before they get here.</remarks>
internal sealed record Link(
    Carrier Carrier,
    Timing Timing,
    Surface Surface,
    BaseStation BaseStation,
    IReadOnlyList<User> Users,
    Propagation Propagation,
    SampleFormat SampleFormat,
    ulong Seed)
{
    /// <summary>Returns the baseband frequency of each of a user's pilot subcarriers.</summary>
    public double[] PilotFrequenciesHz(int user) => [.. Users[user].PilotSubcarriers.Select(Carrier.BasebandHz)];
}

/// <summary>The OFDM grid.</summary>
internal sealed record Carrier(
    double CenterHz, double SubcarrierSpacingHz, int SubcarrierCount, int CyclicPrefixSamples)
{
    public const double LightSpeedMetresPerSecond = 299_792_458.0;

    public double WavelengthMetres => LightSpeedMetresPerSecond / CenterHz;

    /// <summary>The wavenumber at the centre frequency (k).</summary>
    public double RadiansPerMetre => Math.Tau / WavelengthMetres;

    public double BasebandHz(int subcarrier) => (subcarrier - (SubcarrierCount / 2)) * SubcarrierSpacingHz;
}

/// <summary>The frame structure.</summary>
/// <param name="DeadlineSeconds">
/// Null when the link leaves it to the default, which depends on a frame's pilots.
/// </param>
internal sealed record Timing(
    double FramePeriodSeconds,
    double PilotIntervalSeconds,
    int AcquisitionPilots,
    int TrackingPilots,
    bool LockStep,
    double? DeadlineSeconds);

/// <summary>A uniform linear array of phase shifters.</summary>
internal sealed record AntennaArray(int Antennas, double PitchMetres, int PhaseBits)
{
    /// <summary>Returns an antenna's distance from the array's centre, rising with its index.</summary>
    public double PositionMetres(int antenna) => (antenna - ((Antennas - 1) / 2.0)) * PitchMetres;
}

internal sealed record BaseStation(AntennaArray Array, int Chains, double SurfaceCosine);

/// <param name="PilotSubcarriers">Rising subcarrier indices.</param>
/// <param name="PilotSymbols">One for each pilot subcarrier; none is zero.</param>
internal sealed record User(
    AntennaArray Array,
    IReadOnlyList<int> PilotSubcarriers,
    IReadOnlyList<System.Numerics.Complex> PilotSymbols,
    double MaxSpeedMetresPerSecond);

internal sealed record Propagation(
    double MaxDelaySeconds,
    double MinRangeMetres,
    bool NarrowbandArrays,
    bool DirectPaths,
    double MaxFrequencyOffsetHz);

internal enum SampleFormat
{
    ComplexFloat32,
    ComplexInt16,
}
