namespace XlIrsRx.Contract.Links;

/// <summary>The largest link that is accepted. These lie well above real hardware, and bound a link's memory.</summary>
internal static class LinkLimits
{
    public const int LinkIdCharacters = 1024;
    public const int Subcarriers = 131_072;
    public const int Elements = 65_536;
    public const int Antennas = 4096;
    public const int Chains = 256;
    public const int Users = 64;
    public const int Pilots = 4096;

    /// <summary>Pilots x chains x all users' pilot subcarriers.</summary>
    public const int SamplesPerFrame = 5_000_000;

    /// <summary>Pilots x users x the weights of one set of beams.</summary>
    public const int WeightsPerFrame = 5_000_000;

    /// <summary>Holds the largest frame in one batch, with its samples and explicit beams as cf32.</summary>
    public const int MessageBytes = 96 << 20;

    /// <summary>In one message, at any depth. See <see cref="MessageReader"/>.</summary>
    public const int MessageFields = 1_000_000;

    /// <summary>About a day: any frame period or deadline then fits a timer.</summary>
    public const double Seconds = 1e5;

    public const double PitchWavelengths = 32;
}
